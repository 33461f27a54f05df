#pragma once

#include "mrfcut/support/errors.hpp"
