#include "bridge/errors.hpp"

#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::bridge {

void fail(ErrorFunction report, Fault fault, const std::string& message) {
  if (report != nullptr) report(message.c_str());
  if (fault == Fault::overflow) throw Overflow(message);
  throw InvalidInput(message);
}

}  // namespace mrfcut::compat::bridge
