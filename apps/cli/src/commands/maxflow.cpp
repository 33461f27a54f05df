#include <fmt/format.h>

#include <algorithm>
#include <istream>

#include "command.hpp"
#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"

namespace mrfcut::cli {
namespace {

/// Of a floating-point flow, relative to its value.
constexpr double tolerance = 1e-9;

class InputBuffer final : public std::streambuf {
 public:
  explicit InputBuffer(InputFile& file) : file_(file) {}

 private:
  int_type underflow() override {
    setg(bytes_.data(), bytes_.data(), bytes_.data() + file_.read(bytes_.data(), bytes_.size()));
    return gptr() == egptr() ? traits_type::eof() : traits_type::to_int_type(*gptr());
  }

  InputFile& file_;
  std::vector<char> bytes_ = std::vector<char>(std::size_t{1} << 16);
};

template <class Number>
struct Solution {
  Network<Number> network;
  FlowResult<Number> result;
  double seconds;  ///< With building the network.

  bool finished() const { return result.stop == FlowStop::converged; }
  bool bounded() const { return result.flow != infinity<Number>; }

  Stop stop() const {
    if (finished()) return bounded() ? Stop::converged : Stop::infeasible;
    if (result.stop == FlowStop::gap) return Stop::gap;
    return result.stop == FlowStop::cancelled ? Stop::cancelled : Stop::time_limit;
  }
};

/// A finished solution beats one that was stopped, and a faster one a slower.
template <class Number>
void keep_better(std::optional<Solution<Number>>& best, Solution<Number> next) {
  if (best && best->finished() && next.finished() && best->result.flow != next.result.flow) {
    const auto [low, high] = std::minmax(best->result.flow, next.result.flow);
    if (std::is_integral_v<Number> || high - low > tolerance * low) {
      throw Error(fmt::format("'{}' finds a flow of {}, but '{}' one of {}", best->result.solver,
                              best->result.flow, next.result.solver, next.result.flow));
    }
  }
  if (!best || (next.finished() && (!best->finished() || next.seconds < best->seconds)))
    best = std::move(next);
}

std::string counters_text(const Counters& counters) {
  std::string text;
  for (const auto& [what, count] : counters)
    text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, what);
  return text;
}

template <class Number>
void write_flows(const std::filesystem::path& path, const FlowProblem<Number>& problem,
                 const Solution<Number>& solution) {
  const std::vector<Number> flows = arc_flows(problem, solution.network.flows());
  OutputFile file(path);
  file.write(fmt::format("s {}\n", solution.result.flow));
  for (std::size_t index = 0; index < flows.size(); ++index) {
    const auto& arc = problem.arcs[index];
    file.write(fmt::format("f {} {} {}\n", arc.from + 1, arc.to + 1, flows[index]));
  }
  file.commit();
}

void write_cut(const std::filesystem::path& path, const std::vector<std::uint8_t>& source_side) {
  OutputFile file(path);
  for (std::size_t node = 0; node < source_side.size(); ++node) {
    if (source_side[node] != 0) file.write(fmt::format("{}\n", node + 1));
  }
  file.commit();
}

template <class Number>
void report_solution(Report& report, const Solution<Number>& solution) {
  const FlowResult<Number>& result = solution.result;
  report.set("flow", cost_json(result.flow));
  report.set("cut", cost_json(result.cut));
  report.set("lower_bound", cost_json(result.flow));
  report.set("optimal", solution.stop() == Stop::converged);
  report.set("solver", result.solver);
  report.set("moves", "cut");
  report.set("counters", result.counters);
  report.set("tolerance", std::is_integral_v<Number> ? 0 : tolerance * static_cast<double>(result.cut));

  report.line("flow", solution.finished() ? cost_text(result.flow)
                                          : fmt::format("from {} to {}, the capacity of the best cut",
                                                        cost_text(result.flow), cost_text(result.cut)));
  report.line("solver", result.solver);
  if (!result.counters.empty()) report.line("work", counters_text(result.counters));
  report.stop(solution.stop());
  report.seconds(solution.seconds, solution.seconds);
  if (!solution.bounded())
    report.note("Infinite capacities lead from the source to the sink: no cut is finite.");
}

class MaxFlow final : public Command {
  About about() const override {
    return {"maxflow", "Find the maximum flow and a minimum cut of a DIMACS file",
            "mrfcut maxflow network.max --verify --cut cut.txt\nmrfcut maxflow network.max.gz --solver all",
            Shared::flow};
  }

  void declare(Arguments& arguments) override {
    arguments.input("FILE", input_,
                    "A .max file, which may be compressed by gzip or xz; - for standard input");
    arguments.flag("--verify", verify_, "Check the result by its certificate, without trusting the solver");
    arguments.option("--cut", "FILE", cut_, "Write the nodes on the source's side, one on each line")
        .written();
    arguments.flag("--largest", largest_,
                   "Of several minimum cuts, write the one with the largest source side");
    arguments.option("--flows", "FILE", flows_, "Write the flow on each arc, as a DIMACS solution").written();
  }

  void run(Session& session) override {
    for (const auto& output : {cut_, flows_}) {
      if (!output.empty()) check_output(output);
    }
    InputFile file(input_);
    InputBuffer buffer(file);
    std::istream stream(&buffer);
    const auto run_on = [&](const auto& problem) {
      const auto solution = detail::io::blame(file.name(), [&] {
        return session.compares_solvers() ? compare(session, problem)
                                          : solve(problem, session.flow_options());
      });
      finish(session.report, problem, solution);
    };
    std::visit(run_on, read_dimacs(stream, file.name()));
  }

  template <class Number>
  Solution<Number> solve(const FlowProblem<Number>& problem, const FlowOptions& options) const try {
    const detail::Stopwatch timer;
    Network<Number> network = to_network(problem);
    FlowResult<Number> result = max_flow(network, options);
    Solution<Number> solution{std::move(network), std::move(result), timer.seconds()};
    if (const Verdict verdict = verify_ && solution.finished() ? solution.network.verify() : Verdict();
        !verdict) {
      throw Error(fmt::format("the result of '{}' is wrong: {}", solution.result.solver, verdict.fault));
    }
    return solution;
  } catch (const Overflow& error) {
    const bool names_node = std::string_view(error.what()).find("node") != std::string_view::npos;
    throw Overflow(fmt::format("{}{}", error.what(), names_node ? " (counting nodes from 0)" : ""));
  }

  /// Returns the fastest solution of those that finished, if any did.
  template <class Number>
  Solution<Number> compare(Session& session, const FlowProblem<Number>& problem) const {
    std::optional<Solution<Number>> best;
    Json::List rows;
    FlowOptions options = session.flow_options();
    const std::vector<std::string> names = options.registry.names();
    const auto table_row = [&](const std::string& name, const std::string& rest) {
      session.report.row(fmt::format("{:<19}{}", name, rest));
    };
    table_row("solver", fmt::format("{:>19} {:>9}  {}", "flow", "seconds", "work"));
    for (const std::string& name : names) {
      if (best && session.interrupted()) break;
      session.progress(static_cast<double>(rows.size()) / static_cast<double>(names.size()), name);
      options.solver = name;
      Json& row = rows.emplace_back().set("solver", name);
      try {
        Solution<Number> solution = solve(problem, options);
        row.set("flow", cost_json(solution.result.flow)).set("seconds", solution.seconds);
        row.set("stop", mrfcut::name(solution.stop())).set("counters", solution.result.counters);
        table_row(name, fmt::format("{:>19} {:>9.4f}  {}", cost_text(solution.result.flow), solution.seconds,
                                    solution.finished() ? counters_text(solution.result.counters)
                                                        : std::string(mrfcut::name(solution.stop()))));
        keep_better(best, std::move(solution));
      } catch (const Unsupported& refusal) {
        row.set("refused", refusal.what());
        table_row(name, fmt::format("refused: {}", refusal.what()));
      }
    }
    session.report.row("");
    session.report.set("comparison", rows);
    if (!best) throw Unsupported("no solver takes this network");
    return std::move(*best);
  }

  template <class Number>
  void finish(Report& report, const FlowProblem<Number>& problem, const Solution<Number>& solution) const {
    report.line("network", fmt::format("{} nodes, {} arcs", problem.node_count, problem.arcs.size()));
    report_solution(report, solution);
    report.set("nodes", problem.node_count);
    report.set("arcs", problem.arcs.size());
    report.set("verified", verify_ && solution.finished());
    if (verify_) report.line("verified", solution.finished() ? "yes" : "no, as the run stopped early");
    if (!cut_.empty() && solution.bounded()) {
      const bool largest = largest_ && solution.finished();
      write_cut(cut_, solution.network.source_side(largest ? Extreme::largest : Extreme::smallest));
      report.wrote(cut_);
    }
    if (!flows_.empty() && solution.stop() == Stop::converged) {
      write_flows(flows_, problem, solution);
      report.wrote(flows_);
    } else if (!flows_.empty()) {
      report.note("There is no maximum flow to write.");
    }
  }

  std::filesystem::path input_;
  std::filesystem::path cut_;
  std::filesystem::path flows_;
  bool verify_ = false;
  bool largest_ = false;
};

}  // namespace

std::unique_ptr<Command> maxflow_command() { return std::make_unique<MaxFlow>(); }

}  // namespace mrfcut::cli
