// All that a program needs to define an energy and minimise it.
#pragma once

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/graph/errors.hpp"
#include "mrfcut/moves/binary_problem.hpp"
#include "mrfcut/moves/custom_method.hpp"
#include "mrfcut/moves/min_marginals.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/moves/minimizer.hpp"
#include "mrfcut/moves/qpbo.hpp"
#include "mrfcut/version.hpp"
