#include "../energy.h"
