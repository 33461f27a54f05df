#include "../graph.h"
