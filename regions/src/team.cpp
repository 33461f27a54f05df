#include "mrfcut/regions/detail/team.hpp"

#include <new>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// The last byte of a rank's message. After a failure, the rest is the error's text.
enum class Ending : char { done, invalid_input, unsupported, overflow, too_large, other };

template <class Kind>
bool is_a(const std::exception& error) {
  return dynamic_cast<const Kind*>(&error) != nullptr;
}

std::string describe_failure(const std::exception& error) {
  if (is_a<std::bad_alloc>(error)) return std::string("out of memory") + static_cast<char>(Ending::too_large);
  const Ending ending = is_a<InvalidInput>(error)  ? Ending::invalid_input
                        : is_a<Unsupported>(error) ? Ending::unsupported
                        : is_a<Overflow>(error)    ? Ending::overflow
                        : is_a<TooLarge>(error)    ? Ending::too_large
                                                   : Ending::other;
  return std::string(error.what()) + static_cast<char>(ending);
}

[[noreturn]] void throw_failure(Ending ending, const std::string& text) {
  if (ending == Ending::invalid_input) throw InvalidInput(text);
  if (ending == Ending::unsupported) throw Unsupported(text);
  if (ending == Ending::overflow) throw Overflow(text);
  if (ending == Ending::too_large) throw TooLarge(text);
  throw Error(text);
}

}  // namespace

std::vector<std::string> Team::gather(const std::function<std::string()>& work) {
  std::string own;
  std::exception_ptr failure;
  try {
    own = work() + static_cast<char>(Ending::done);
  } catch (const std::exception& error) {
    failure = std::current_exception();
    own = describe_failure(error);
  } catch (...) {
    failure = std::current_exception();
    own = describe_failure(Error("an exception of an unknown type"));
  }
  std::vector<std::string> all = share(own);
  if (failure) std::rethrow_exception(failure);
  for (std::size_t from = 0; from < all.size(); ++from) {
    const auto ending = static_cast<Ending>(all[from].back());
    all[from].pop_back();
    if (ending != Ending::done) throw_failure(ending, "rank " + std::to_string(from) + ": " + all[from]);
  }
  return all;
}

void Team::require_same(const std::string& bytes, const char* other) {
  const std::vector<std::string> all = share(bytes);
  for (std::size_t from = 1; from < all.size(); ++from) {
    if (all[from] != all.front())
      throw InvalidInput("rank " + std::to_string(from) + " was given " + other + " than rank 0");
  }
}

void Team::together(const std::function<void()>& work) {
  gather([&] {
    work();
    return std::string();
  });
}

}  // namespace mrfcut::detail
