#include "../GCoptimization.h"
