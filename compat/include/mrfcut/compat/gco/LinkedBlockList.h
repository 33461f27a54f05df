#pragma once

#include "../LinkedBlockList.h"
