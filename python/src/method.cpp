#include "method.hpp"

#include "energy.hpp"
#include "module.hpp"
#include "mrfcut/moves/custom_method.hpp"
#include "mrfcut/moves/detail/choose_moves.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

/// Python may keep this for longer than the run lasts.
class RunLink {
 public:
  explicit RunLink(std::weak_ptr<Exclusive<AnyMethodRun>> run) : run_(std::move(run)) {}

  AnyEnergy energy() const {
    return visit<AnyEnergy>([](const auto& run) { return AnyEnergy(run.energy()); });
  }

  py::object labels() const {
    const auto all = visit<std::span<const Label>>([](const auto& run) { return run.labels(); });
    return to_numpy(std::vector(all.begin(), all.end()));
  }

  void set(const py::buffer& sites, const py::buffer& labels) const {
    const std::vector<Site> p = Input(sites).vector();
    const std::vector<Label> a = Input(labels).vector();
    visit<void>([&](const auto& run) {
      for (std::size_t at = 0; at < p.size(); ++at) run.set(p[at], a[at]);
    });
  }

  bool should_stop() const {
    return run_.expired() || visit<bool>([](const auto& run) { return run.should_stop(); });
  }

  bool expand(Label label) const {
    return work([&](const auto& run) { return run.expand(label); });
  }

  bool swap_labels(Label alpha, Label beta) const {
    return work([&](const auto& run) { return run.swap(alpha, beta); });
  }

  bool fuse(const py::buffer& sites, const py::buffer& offers) const {
    const std::vector<Site> p = Input(sites).vector();
    const std::vector<Label> a = Input(offers).vector();
    return work([&](const auto& run) { return run.fuse(p, a); });
  }

  bool next_round() const {
    return work([](const auto& run) { return run.next_round(); });
  }

  /// The bound comes in both types.
  void report(double done, std::optional<std::int64_t> whole_bound, std::optional<double> bound) const {
    work([&]<class V>(const MethodRun<V>& run) {
      run.report(done, std::get<std::optional<V>>(std::tuple(whole_bound, bound)));
      return true;
    });
  }

 private:
  Exclusive<AnyMethodRun>& held() const {
    const auto run = run_.lock();  // Only a holder of the GIL ends it.
    if (!run) throw std::runtime_error("the method's run has ended");
    return *run;
  }

  template <class Value, class Use>
  Value visit(const Use& use) const {
    return std::visit(use, held().idle());
  }

  /// The package calls this only on the thread of the run, which therefore cannot end meanwhile.
  template <class Use>
  bool work(const Use& use) const {
    const auto busy = held().occupy();
    return without_gil([&] { return std::visit(use, *busy); });
  }

  std::weak_ptr<Exclusive<AnyMethodRun>> run_;
};

class PythonMethod final : public CustomMethod {
 public:
  explicit PythonMethod(const py::object& function) : function_(shared_function(function)) {}

  void improve(AnyMethodRun run) const override {
    Summary& summary = *std::visit([](const auto& typed) { return &typed.summary(); }, run);
    const py::gil_scoped_acquire gil;
    const auto alive = std::make_shared<Exclusive<AnyMethodRun>>(run, "method's run");
    const py::dict outcome = (*function_)(RunLink(alive));
    read(outcome, "optimal", summary.optimal);
    for (const auto& [name, amount] : outcome["counters"].cast<Counters>()) summary.counters[name] += amount;
    for (const py::handle note : outcome["notes"]) summary.notes.push_back(note.cast<std::string>());
  }

 private:
  std::shared_ptr<const py::object> function_;
};

}  // namespace

void read_method(const py::dict& settings, Options& options) {
  for (const auto& [name, function] : py::dict(settings["own_methods"])) {
    options.registry.add_method(name.cast<std::string>(),
                                std::make_shared<PythonMethod>(function.cast<py::object>()));
  }
  detail::choose_moves(options, settings["moves"].cast<std::string>());
  if (const py::object method = settings["method"]; !method.is_none())
    options.method = method.cast<std::string>();
}

void bind_method(py::module_& module) {
  py::class_<RunLink>(module, "RunLink")
      .def("energy", &RunLink::energy)
      .def("labels", &RunLink::labels)
      .def("set", &RunLink::set)
      .def("should_stop", &RunLink::should_stop)
      .def("expand", &RunLink::expand)
      .def("swap", &RunLink::swap_labels)
      .def("fuse", &RunLink::fuse)
      .def("next_round", &RunLink::next_round)
      .def("report", &RunLink::report);
}

}  // namespace mrfcut::python
