#include "report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/io/files.hpp"

namespace mrfcut::cli {
namespace {

template <class Value>
std::optional<double> gap_percent(const Result<Value>& result) {
  if (!result.lower_bound || result.energy == infinity<Value>) return std::nullopt;
  if (*result.lower_bound >= result.energy) return 0;
  const auto energy = static_cast<double>(result.energy);
  return 100 * (energy - static_cast<double>(*result.lower_bound)) / std::abs(energy);
}

}  // namespace

Json cost_json(std::int64_t cost) { return cost == infinity<std::int64_t> ? Json() : Json(cost); }
Json cost_json(double cost) { return cost; }

std::string cost_text(std::int64_t cost) {
  return cost == infinity<std::int64_t> ? "infinite" : std::to_string(cost);
}

std::string cost_text(double cost) {
  return cost == infinity<double> ? "infinite" : fmt::format("{:.12g}", cost);
}

void Report::set(const std::string& key, Json value) { json_.set(key, std::move(value)); }

void Report::line(const std::string& label, const std::string& text) {
  for (auto& entry : lines_) {
    if (entry.first != label) continue;
    entry.second = text;
    return;
  }
  lines_.emplace_back(label, text);
}

void Report::note(const std::string& sentence) {
  if (std::ranges::find(notes_, sentence) == notes_.end()) notes_.push_back(sentence);
  set("notes", notes_);
}

void Report::wrote(const std::filesystem::path& path) {
  outputs_.push_back(path);
  set("outputs", outputs_);
  line("wrote", outputs_.size() == 1 ? path.string()
                                     : fmt::format("{} files, from {} to {}", outputs_.size(),
                                                   outputs_.front().string(), path.string()));
}

template <class Value>
void Report::result(const Result<Value>& result) {
  Json terms = std::map<std::string, int>();
  std::string shares;
  for (const TermEnergy<Value>& term : result.terms) {
    terms.set(term.name, cost_json(term.energy));
    shares += fmt::format("{}{} {}", shares.empty() ? "" : ", ", term.name, cost_text(term.energy));
  }
  const std::optional<double> gap = gap_percent(result);
  set("energy", cost_json(result.energy));
  set("optimal", result.summary.optimal);
  set("lower_bound", result.lower_bound ? cost_json(*result.lower_bound) : Json());
  set("gap_percent", gap);
  set("terms", terms);
  line("energy", cost_text(result.energy) + (result.summary.optimal ? " (proved optimal)" : ""));
  if (!shares.empty()) line("terms", shares);
  if (gap && !result.summary.optimal) {
    line("lower bound", fmt::format("{} (a gap of {:.3g}%)", cost_text(*result.lower_bound), *gap));
  }
  summary(result.summary);
}

template void Report::result(const Result<std::int64_t>&);
template void Report::result(const Result<double>&);

void Report::summary(const Summary& summary) {
  set("solver", summary.solver);
  set("moves", summary.moves);
  set("method", summary.method);
  set("storage", summary.storage);
  set("tolerance", summary.tolerance);
  set("rounds", summary.rounds);
  set("moves_tried", summary.moves_tried);
  set("moves_accepted", summary.moves_accepted);
  set("non_submodular_terms", summary.non_submodular_terms);
  set("counters", summary.counters);
  set("warm_start_seconds", summary.warm_start_seconds);
  set("peak_bytes", summary.peak_bytes);

  line("moves", summary.moves_tried <= 1 ? summary.moves
                                         : fmt::format("{}, {} of {} accepted in {} round{}", summary.moves,
                                                       summary.moves_accepted, summary.moves_tried,
                                                       summary.rounds, summary.rounds == 1 ? "" : "s"));
  if (!summary.method.empty()) line("method", summary.method);
  line("solver", summary.solver + (summary.storage.empty() ? "" : " (" + summary.storage + ")"));
  stop(summary.stop);
  seconds(summary.seconds, summary.flow_seconds);
  if (summary.warm_start_seconds > 0) line("warm start", fmt::format("{:.3f} s", summary.warm_start_seconds));
  if (const std::size_t mebibytes = summary.peak_bytes >> 20; mebibytes > 0)
    line("peak memory", fmt::format("{} MiB", mebibytes));
  if (summary.tolerance > 0) line("tolerance", fmt::format("{:.3g}", summary.tolerance));
  if (summary.non_submodular_terms > 0) {
    line("non-submodular", fmt::format("{} terms over all moves", summary.non_submodular_terms));
  }
  for (const std::string& sentence : summary.notes) note(sentence);
}

void Report::stop(Stop reason) {
  found_no_labelling_ = reason == Stop::infeasible || reason == Stop::none_feasible_found;
  set("stop", name(reason));
  line("stop", std::string(name(reason)));
}

void Report::seconds(double total, double on_flows) {
  set("seconds", total);
  set("flow_seconds", on_flows);
  line("time", fmt::format("{:.3f} s, with {:.3f} s on flows", total, on_flows));
}

std::string Report::text() const {
  auto lines = lines_;
  for (const std::string& sentence : notes_) lines.emplace_back("note", sentence);
  std::size_t width = 0;
  for (const auto& entry : lines) width = std::max(width, entry.first.size() + 2);
  std::string text;
  for (auto [label, content] : lines) {
    if (!label.empty()) label.resize(width, ' ');
    text += printable(label + content) + '\n';
  }
  return text;
}

}  // namespace mrfcut::cli
