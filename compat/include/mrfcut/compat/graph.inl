// Clients include or compile this file by name. Its code is in graph.h and the library.
#include "graph.h"
