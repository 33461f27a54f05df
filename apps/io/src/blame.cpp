#include "mrfcut/io/detail/blame.hpp"

#include <new>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {

void rethrow_at(const std::string& place) {
  const std::string prefix = place + ": ";
  const auto placed = [&](const std::string& message) {
    return message.starts_with(prefix) ? message : prefix + message;
  };
  try {
    throw;
  } catch (const InvalidInput& error) {
    throw InvalidInput(placed(error.what()));
  } catch (const Unsupported& error) {
    throw Unsupported(placed(error.what()));
  } catch (const Overflow& error) {
    throw Overflow(placed(error.what()));
  } catch (const TooLarge& error) {
    throw TooLarge(placed(error.what()));
  } catch (const std::bad_alloc&) {
    throw TooLarge(placed("out of memory"));
  }
}

}  // namespace mrfcut::detail::io
