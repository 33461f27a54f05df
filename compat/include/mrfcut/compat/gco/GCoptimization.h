#pragma once

#include "../GCoptimization.h"
