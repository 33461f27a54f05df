// A UAI network: its kind, the variables' label counts, each factor's variables, then each factor's table.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

#include "model/readers.hpp"
#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/io/uai.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::int64_t largest_index = std::numeric_limits<std::int32_t>::max();

/// A count of things that follow, each of which takes a digit and a space at least.
std::size_t read_count(Words& words, const char* what) {
  const auto count = static_cast<std::size_t>(words.integer(what, 0, largest_index));
  if (2 * count > words.rest().size()) {
    words.fail(
        fmt::format("the file is cut off: {} is {}, and {} bytes follow", what, count, words.rest().size()));
  }
  return count;
}

/// -ln of a value, whose exponent may be beyond those of a double.
double read_cost(Words& words) {
  const std::string_view word = words.next("a table's value");
  std::optional<double> value = parse_real(word);
  std::optional<std::int64_t> exponent = 0;
  if (const std::size_t at = word.find_first_of("eE"); at != word.npos && !(value && std::isnormal(*value))) {
    value = parse_real(word.substr(0, at));
    exponent = parse_integer(word.substr(at + 1));
  }
  if (!value || !exponent || !std::isfinite(*value) || *value < 0) {
    words.fail("a table's value must be a finite number of 0 or more, not " + in_quotes(word) +
               (value && *value < 0 ? "; a file of logarithms must be named .LG" : ""));
  }
  return 0.0 - std::log(*value) - static_cast<double>(*exponent) * std::numbers::ln10;
}

double read_cost_from_logarithm(Words& words) {
  const std::string_view word = words.next("a table's value");
  const std::optional<double> value = parse_real(word);
  if (!value || !(*value < infinity<double>))
    words.fail("a table's logarithm must be a finite number or -inf, not " + in_quotes(word));
  return 0.0 - *value;
}

std::vector<double> read_table(Words& words, std::size_t factor, double expected, UaiValues values) {
  std::vector<double> table(read_count(words, "the size of a table"));
  if (static_cast<double>(table.size()) != expected) {
    words.fail(fmt::format("factor {} needs {} values, not {}", factor, expected, table.size()));
  }
  for (double& cost : table)
    cost = values == UaiValues::plain ? read_cost(words) : read_cost_from_logarithm(words);
  return table;
}

struct Network {
  std::vector<Label> counts;
  std::vector<Clique> factors;
};

Network parse_network(Words& words, UaiValues values) {
  if (words.at_end()) throw InvalidInput("the file is empty");
  const std::string_view kind = words.next("the kind");
  if (const std::string word = lower_case(std::string(kind)); word != "markov" && word != "bayes") {
    words.fail("a UAI network starts with MARKOV or BAYES, not " + in_quotes(kind));
  }
  Network network;
  std::vector<Label>& counts = network.counts;
  counts.resize(read_count(words, "the number of variables"));
  for (Label& count : counts) count = static_cast<Label>(words.integer("a number of labels", 1, max_labels));

  std::vector<std::vector<Site>> scopes(read_count(words, "the number of factors"));
  if (counts.empty() && !scopes.empty()) words.fail("there are factors, but no variables");
  for (std::vector<Site>& scope : scopes) {
    scope.resize(read_count(words, "the size of a scope"));
    for (Site& site : scope) site = static_cast<Site>(words.integer("a variable", 0, std::ssize(counts) - 1));
  }
  for (std::vector<Site>& scope : scopes) {
    double size = 1;
    for (const Site site : scope) size *= counts[site];
    std::vector<double> table = read_table(words, network.factors.size(), size, values);
    if (scope.empty()) {  // A constant, which every label of the first variable pays.
      scope = {0};
      table.resize(counts[0], double{table[0]});
    }
    network.factors.emplace_back(std::move(scope), std::move(table));
  }
  if (!words.at_end()) words.fail("text follows the last table: " + in_quotes(words.next("")));
  return network;
}

}  // namespace

UaiValues uai_values_of(const std::filesystem::path& path) {
  return format_extension(path) == ".lg" ? UaiValues::logarithms : UaiValues::plain;
}

ModelFile read_uai_model(InputFile& file, UaiValues values) {
  const std::string text = plain_text(file.read_all());
  Words words(text);
  const Network network = parse_network(words, values);
  const auto sites = static_cast<Site>(network.counts.size());
  const double labels = sites > 0 ? std::ranges::max(network.counts) : 0;
  require_memory(labels * sites * sizeof(double), "the unary costs");

  const Stopwatch watch;
  Energy<double> energy(Sites(sites), network.counts);
  for (const Clique& factor : network.factors) energy.add(factor);
  return {std::move(energy), {sites}, {}, watch.seconds()};
}

std::vector<std::pair<Site, Label>> read_evidence(InputFile& file) {
  const std::string text = plain_text(file.read_all());
  Words words(text);
  std::vector<std::int32_t> numbers;
  while (!words.at_end())
    numbers.push_back(static_cast<std::int32_t>(words.integer("a number", 0, largest_index)));
  if (numbers.empty()) throw InvalidInput("the file is empty");
  // The older form starts with the number of samples, which makes the count of numbers even.
  const std::size_t first = numbers.size() % 2 == 0 && numbers[0] == 1 ? 2 : 1;
  if (numbers.size() - first != 2 * static_cast<std::size_t>(numbers[first - 1])) {
    words.fail("expected one sample: the number of observed variables, then each with its label");
  }
  std::map<Site, Label> observed;
  for (std::size_t i = first; i < numbers.size(); i += 2) {
    if (observed.emplace(numbers[i], numbers[i + 1]).first->second != numbers[i + 1]) {
      throw InvalidInput(fmt::format("variable {} is observed with two labels", numbers[i]));
    }
  }
  return {observed.begin(), observed.end()};
}

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

Energy<double> read_uai(const std::filesystem::path& path) {
  InputFile file(path);
  return blame(file.name(),
               [&] { return std::get<Energy<double>>(read_uai_model(file, uai_values_of(path)).energy); });
}

template <Cost T>
void apply_evidence(Energy<T>& energy, const std::filesystem::path& path) {
  InputFile file(path);
  blame(file.name(), [&] {
    const auto observed = read_evidence(file);
    const auto& model = detail::ModelAccess::of(energy);
    for (const auto& [site, label] : observed) model.check_label(site, label);
    for (const auto& [site, label] : observed) energy.fix(site, label);
  });
}

template void apply_evidence(Energy<std::int32_t>&, const std::filesystem::path&);
template void apply_evidence(Energy<std::int64_t>&, const std::filesystem::path&);
template void apply_evidence(Energy<float>&, const std::filesystem::path&);
template void apply_evidence(Energy<double>&, const std::filesystem::path&);

}  // namespace mrfcut
