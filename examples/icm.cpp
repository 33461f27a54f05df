// A method of one's own, in a copy of the command line: iterated conditional modes (Besag 1986).
//   icm stereo LEFT RIGHT -o disparity.png --moves icm
#include <algorithm>
#include <mrfcut/cli/run.hpp>
#include <mrfcut/mrfcut.hpp>

namespace {

using namespace mrfcut;

/// Gives each site in turn its best label, until a sweep changes none.
class Icm : public CustomMethod {
 public:
  void improve(AnyMethodRun any) const override {
    std::visit(
        [](auto run) {
          while (run.next_round() && sweep(run)) {
          }
        },
        any);
  }

 private:
  template <class Value>
  static bool sweep(MethodRun<Value> run) {
    const Energy<Value>& energy = run.energy();
    std::vector<Value> changes(energy.label_count());
    bool gained = false;
    for (Site site = 0; site < energy.site_count(); ++site) {
      if (site % 4096 == 0 && run.should_stop()) break;
      energy.changes(run.labels(), site, changes);
      const auto best = std::ranges::min_element(changes);
      if (*best >= 0) continue;
      run.set(site, static_cast<Label>(best - changes.begin()));
      gained = true;
    }
    return gained;
  }
};

}  // namespace

int main(int argc, char** argv) {
  return cli::run(argc, argv, Registry().add_method("icm", std::make_shared<Icm>()));
}
