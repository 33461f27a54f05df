#include <fmt/format.h>

#include "command.hpp"
#include "in_regions.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/io/detail/window_writer.hpp"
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

void report_model(Report& report, std::int64_t sites, Label labels) {
  report.set("sites", sites);
  report.set("labels", labels);
  report.line("model", fmt::format("{} sites, {} labels", sites, labels));
}

class Solve final : public Command {
  About about() const override {
    return {"solve", "Minimise the energy of a YAML model file, a UAI network or an OpenGM model",
            "mrfcut solve model.yaml -o labels.npy\n"
            "mrfcut solve network.uai --evidence network.uai.evid --bound -o network.mpe\n"
            "mrfcut solve model.yaml --solver all\n"
            "mrfcut solve large.yaml --out-of-core scratch --memory 2G -o labels.nii",
            Shared::energy, /*cuts_in_regions=*/true};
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
    if (cuts_in_regions(session)) return solve_in_regions(session);
    run_in_memory([&] { solve_in_memory(session); });
  }

  void solve_in_regions(Session& session) const {
    namespace io = detail::io;
    refuse_shared_options(session);
    refuse_in_regions(!evidence_.empty(), "--evidence");
    refuse_in_regions(!uai_output_.empty(), "--write-uai");
    detail::Team& team = session.team;
    io::Allowance allowance = allowance_of(session);
    io::StreamedModel model;
    team.together([&] {
      if (!output_.empty()) io::check_window_output(output_);
      model = io::open_model(model_path_, allowance);
      for (const auto& path : model.array_files) session.files.reads("model's array", path);
    });
    const StreamedEnergy& energy = model.energy;
    const std::string name = printable(model_path_.string());
    const std::int64_t sites = io::blame(name, [&] { return model.count_sites(team); });
    const RegionOptions options = region_options(session, energy.shape.size(), allowance.taken());
    std::optional<io::WindowWriter> output;
    if (!output_.empty()) {
      const bool is_masked = sites < io::whole_window(energy.shape).site_count();
      io::OutputKind kind;
      team.together([&] {
        kind = io::labels_output(output_, energy.shape, energy.label_count, is_masked, model.grid.get());
      });
      output.emplace(team, output_, std::move(kind));
    }
    const LabelWriter write = [&](const GridWindow& window, std::span<const Label> labels) {
      if (output)
        model.spread(window, labels,
                     [&](const GridWindow& part, std::span<const Label> own) { output->write(part, own); });
    };

    Report& report = session.report;
    report_model(report, sites, energy.label_count);
    const auto finish = [&] {
      if (output) output->commit();
    };
    const auto solve_with = [&](auto minimize_streamed) {
      const auto result =
          io::blame(name, [&] { return minimize_streamed(team, energy, write, options, finish); });
      report.result(result);
      report_regions(session, result.summary);
    };
    if (model.precision == io::Precision::integer) {
      solve_with(detail::minimize_in_team<std::int64_t>);
    } else {
      solve_with(model.precision == io::Precision::single ? &detail::minimize_in_team<float>
                                                          : &detail::minimize_in_team<double>);
    }
    if (output && !report.found_no_labelling()) report.wrote(output_);
  }

  void solve_in_memory(Session& session) const {
    for (const auto& path : {output_, uai_output_}) {
      if (!path.empty()) check_output(path);
    }
    if (const std::string format = format_extension(model_path_); format != ".uai" && format != ".lg")
      session.files.reads("model", model_path_);  // Only a UAI network may be replaced by one.
    ModelFile model = detail::io::read_model_to_solve(model_path_);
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

    report_model(report, energy.site_count(), energy.label_count());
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
