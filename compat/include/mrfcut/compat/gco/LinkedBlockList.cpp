#include "../LinkedBlockList.h"
