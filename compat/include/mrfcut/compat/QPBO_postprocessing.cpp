// Clients compile or include this file by name. The code is in the library mrfcut::compat.
#include "QPBO.h"
