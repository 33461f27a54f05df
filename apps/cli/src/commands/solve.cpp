#include <fmt/format.h>

#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/io/labels.hpp"
#include "mrfcut/io/model.hpp"
#include "mrfcut/io/uai.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {
namespace {

/// Runs each back end in turn, reports them as a table, and returns the quickest run of the lowest energy.
template <class T>
Result<Sum<T>> compare_solvers(const Energy<T>& energy, Options options, Session& session) {
  std::optional<Result<Sum<T>>> best;
  std::vector<Json> runs;
  const auto row = [&](const std::string& solver, const std::string& rest) {
    session.report.row(fmt::format("{:<19}{}", solver, rest));
  };
  row("solver", fmt::format("{:>18} {:>10} {:>10}  stop", "energy", "seconds", "on flows"));
  for (const std::string& solver : options.registry.names()) {
    if (best && session.interrupted()) break;
    options.solver = solver;
    Json& run = runs.emplace_back().set("solver", solver);
    try {
      Result<Sum<T>> result = minimize(energy, options);
      const Summary& summary = result.summary;
      run.set("energy", cost_json(result.energy)).set("seconds", summary.seconds);
      run.set("flow_seconds", summary.flow_seconds).set("stop", name(summary.stop));
      row(solver, fmt::format("{:>18} {:>10.3f} {:>10.3f}  {}", cost_text(result.energy), summary.seconds,
                              summary.flow_seconds, name(summary.stop)));
      if (!best ||
          std::pair(result.energy, summary.seconds) < std::pair(best->energy, best->summary.seconds)) {
        best = std::move(result);
      }
    } catch (const Unsupported& error) {
      if (solver == "auto") throw;  // Then it is the moves that refuse, whatever the back end.
      run.set("refused", error.what());
      row(solver, error.what());
    }
  }
  session.report.row("");
  session.report.set("comparison", runs);
  return std::move(best).value();
}

class Solve final : public Command {
  About about() const override {
    return {"solve", "Minimise the energy of a YAML model file, a UAI network or an OpenGM model",
            "mrfcut solve model.yaml -o labels.npy\n"
            "mrfcut solve network.uai --evidence network.uai.evid --bound -o network.mpe\n"
            "mrfcut solve model.yaml --solver all",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.input("MODEL", model_path_, "A .yaml model, a .uai or .LG network, or an OpenGM .h5 file");
    arguments.output("LABELS", output_, "The labels: .npy, .txt, .csv, a UAI result (.mpe, .map) or an image")
        .may_replace("--start")
        .is_required = false;
    arguments.option("--evidence", "FILE", evidence_, "Fix the sites that this UAI evidence file observes");
    arguments
        .option("--write-uai", "FILE", uai_output_, "Also write the energy as a UAI network, .uai or .LG")
        .written()
        .may_replace("MODEL");
  }

  void run(Session& session) override {
    for (const auto& path : {output_, uai_output_}) {
      if (!path.empty()) check_output(path);
    }
    if (const std::string format = format_extension(model_path_); format != ".uai" && format != ".lg")
      session.files.reads("model", model_path_);  // Only a UAI network may be replaced by one.
    ModelFile model = read_model(model_path_);
    for (const auto& path : model.array_files) session.files.reads("model's array", path);
    std::visit([&](auto& energy) { solve(model, energy, session); }, model.energy);
  }

  template <class T>
  void prepare(const ModelFile& model, Energy<T>& energy, Report& report) const {
    const bool is_masked = std::ssize(model.mask) > energy.site_count();
    if (!output_.empty()) check_labels_output(output_, model.shape, energy.label_count(), is_masked);
    if (!evidence_.empty()) {
      if (is_masked) throw UsageError("--evidence: fix the sites of a masked model with its key 'fixed'");
      apply_evidence(energy, evidence_);
    }
    if (!uai_output_.empty()) {
      write_uai(uai_output_, energy);
      report.wrote(uai_output_);
    }
  }

  template <class T>
  void solve(const ModelFile& model, Energy<T>& energy, Session& session) const {
    Report& report = session.report;
    prepare(model, energy, report);
    const bool compares = session.compares_solvers();
    Options options = session.options(model.shape, model.grid.get());
    if (std::vector<Label>& start = options.start.labels; !start.empty()) {
      start = model.gather(std::move(start));
      detail::io::blame(printable(session.settings.start.string()), [&] { energy.evaluate(start); });
    }

    const detail::Stopwatch timer;
    Result<Sum<T>> result = detail::io::blame(printable(model_path_.string()), [&] {
      return compares ? compare_solvers(energy, options, session) : minimize(energy, options);
    });
    result.summary.seconds = model.build_seconds + (compares ? result.summary.seconds : timer.seconds());

    report.set("sites", energy.site_count());
    report.set("labels", energy.label_count());
    report.line("model", fmt::format("{} sites, {} labels", energy.site_count(), energy.label_count()));
    report.result(result);
    if (output_.empty() || report.found_no_labelling()) return;
    write_labels(output_, model.spread(std::move(result.labels)), model.shape, model.grid.get());
    report.wrote(output_);
  }

  std::filesystem::path model_path_;
  std::filesystem::path output_;
  std::filesystem::path evidence_;
  std::filesystem::path uai_output_;
};

}  // namespace

std::unique_ptr<Command> solve_command() { return std::make_unique<Solve>(); }

}  // namespace mrfcut::cli
