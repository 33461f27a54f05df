#pragma once

#include <stdexcept>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The base of every exception that mrfcut itself throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument or a file is malformed: a wrong size, an index out of range, NaN, an unknown name.
class InvalidInput : public Error {
 public:
  using Error::Error;
};

/// The input is valid, but the chosen back end or moves cannot take it.
class Unsupported : public Error {
 public:
  using Error::Error;
};

/// Costs are so large that their sums do not fit in 64 bits.
class Overflow : public Error {
 public:
  using Error::Error;
};

/// The job exceeds a stated limit, or the memory of the machine.
class TooLarge : public Error {
 public:
  using Error::Error;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
