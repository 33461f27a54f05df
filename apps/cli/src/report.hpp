#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "json.hpp"
#include "mrfcut/moves/result.hpp"

namespace mrfcut::cli {

/// What a command prints when it is done: one object with --json, else a few lines of text.
class Report {
 public:
  /// Adds or replaces a key of the JSON object.
  void set(const std::string& key, Json value);
  /// Adds or replaces the line "label  text" of the summary.
  void line(const std::string& label, const std::string& text);
  /// Adds a line as it stands, such as a row of a table.
  void row(const std::string& text) { lines_.emplace_back("", text); }
  /// A sentence for the summary, and for the key "notes".
  void note(const std::string& sentence);
  void wrote(const std::filesystem::path& path);

  /// Every key and line of a minimisation. Its stop decides the exit status.
  template <class Value>
  void result(const Result<Value>& result);
  /// For a command without a Result. It decides the exit status too.
  void stop(Stop reason);
  /// Replaces the times of result(), for a command that does more than one minimize().
  void seconds(double total, double on_flows);

  bool found_no_labelling() const { return found_no_labelling_; }
  std::string json() const { return json_.text(); }
  std::string text() const;

 private:
  void summary(const Summary& summary);

  Json json_;
  std::vector<std::pair<std::string, std::string>> lines_;
  std::vector<std::string> notes_;
  std::vector<std::filesystem::path> outputs_;
  bool found_no_labelling_ = false;
};

/// An energy or a flow, which is null in JSON and "infinite" in text if it is infinity.
Json cost_json(std::int64_t cost);
Json cost_json(double cost);
std::string cost_text(std::int64_t cost);
std::string cost_text(double cost);

}  // namespace mrfcut::cli
