#pragma once

#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <string>

namespace mrfcut::test {

/// Runs `body` once with each vector instruction set that is compiled in and that this machine has.
template <class Body>
void for_each_instruction_set(const Body& body) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    INFO("instruction set: " << std::string(hwy::TargetName(target)));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
}

}  // namespace mrfcut::test
