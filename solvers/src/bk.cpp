#include "bk.hpp"

#include "backend_of.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {
namespace {

template <class View>
using Bk = BoykovKolmogorov<View>;

}  // namespace

std::shared_ptr<const Backend> bk_backend() { return make_backend<Bk>("bk", AllViews{}); }

}  // namespace mrfcut::detail
