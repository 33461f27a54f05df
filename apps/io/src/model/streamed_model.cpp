// The mask and the constraints of a model are applied to each window of its costs as that is read.
#include "mrfcut/io/detail/streamed_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "model/domain.hpp"
#include "model/readers.hpp"
#include "model/yaml_terms.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::int64_t sites_of_mask_part = 1 << 16;

enum class CostChange : std::uint8_t { none, to_zero, to_infinity };

/// The costs must have memory of their own. `changes` has an entry for each.
void change_costs(const Costs& costs, const std::vector<CostChange>& changes) {
  std::visit(
      [&]<class T>(std::span<const T> view) {
        T* const values = const_cast<T*>(view.data());
        std::transform(view.begin(), view.end(), changes.begin(), values, [](T cost, CostChange change) {
          // NaN and minus infinity stay, to be refused as they are in memory.
          const bool forbids = (change == CostChange::to_infinity) & (cost > -infinity<T>);
          return change == CostChange::to_zero ? T{0} : forbids ? infinity<T> : cost;
        });
      },
      costs.view());
}

std::string label_range_text(std::int64_t label, std::string_view site, Label labels) {
  return fmt::format("label {} is out of range at site {}, which has {} labels", label, site, labels);
}

struct StreamedUnary {
  struct Listed {
    Label label;
    bool fixes;
  };

  Costs operator()(const GridWindow& window) const {
    const GridWindow entries = with_last_axis(window, labels);
    Costs costs = table ? table->costs(entries) : Costs(std::vector<std::int16_t>(entries.site_count()));
    if (!mask && !fixed && listed.empty()) return costs;
    std::vector<CostChange> changes(costs.size());
    const auto constrain = [&](std::int64_t site, Listed constraint) {
      for (Label label = 0; label < labels; ++label) {
        if ((label == constraint.label) != constraint.fixes)
          changes[site * labels + label] = CostChange::to_infinity;
      }
    };
    const auto kept = mask ? mask->read_integers<std::int32_t>(window) : std::vector<std::int32_t>();
    const auto pins = fixed ? fixed->array.read_integers<Label>(window) : std::vector<Label>();
    for (std::int64_t site = 0; site < std::max(std::ssize(kept), std::ssize(pins)); ++site) {
      if (mask && kept[site] == 0) {
        std::fill_n(&changes[site * labels], labels, CostChange::to_zero);
      } else if (fixed && pins[site] != -1) {
        if (pins[site] < 0 || pins[site] >= labels)
          throw InvalidInput(fixed->place + ": " +
                             label_range_text(pins[site], position_text(window, site), labels));
        constrain(site, {pins[site], true});
      }
    }
    for_each_row(whole_window(shape), window, [&](std::int64_t first, std::int64_t own_first) {
      for (auto at = listed.lower_bound(first); at != listed.end() && at->first < first + window.shape.back();
           ++at)
        constrain(at->first - first + own_first, at->second);
    });
    change_costs(costs, changes);
    return costs;
  }

  Shape shape;
  Label labels = 0;
  std::optional<StoredTable> table;
  std::optional<StoredArray> mask;
  std::optional<StoredTable> fixed;
  std::multimap<std::int64_t, Listed> listed;  // By site.
};

struct StreamedWeights {
  Costs operator()(const GridWindow& window) const {
    if (!mask && !table) return few;
    Costs weights =
        table ? table->costs(with_first_axis(window, std::ssize(offsets))) : repeated(window.site_count());
    if (mask) change_costs(weights, masked_edges(window));
    return weights;
  }

  Costs repeated(std::int64_t sites) const {
    return std::visit(
        [&]<class T>(std::span<const T> values) {
          std::vector<T> all(offsets.size() * sites);
          for (std::size_t offset = 0; offset < offsets.size(); ++offset)
            std::fill_n(&all[offset * sites], sites, values[offset % values.size()]);
          return Costs(std::move(all));
        },
        few.view());
  }

  std::vector<CostChange> masked_edges(const GridWindow& window) const {
    // Edges that leave the grid count as masked too.
    GridWindow padded = with_three_axes(window);
    for (int axis = 0; axis < 3; ++axis) {
      padded.begin[axis] -= 1;
      padded.shape[axis] += 2;
    }
    const GridWindow around = with_rim(window, mask->shape());
    const std::vector<std::int32_t> values = mask->read_integers<std::int32_t>(around);
    std::vector<std::int32_t> kept(padded.site_count());
    for_each_row(padded, around, [&](std::int64_t to, std::int64_t from) {
      std::copy_n(&values[from], around.shape.back(), &kept[to]);
    });
    std::vector<CostChange> changes(offsets.size() * window.site_count());
    CostChange* along = changes.data();
    const std::int64_t width = window.shape.back();
    for (const Offset& offset : offsets) {
      std::int64_t step = 0;
      for (std::size_t axis = 0; axis < offset.size(); ++axis)
        step = step * padded.shape[3 - offset.size() + axis] + offset[axis];
      for_each_row(padded, window, [&](std::int64_t from, std::int64_t to) {
        const std::int32_t* const near = &kept[from];
        std::transform(near, near + width, near + step, along + to, [](std::int32_t a, std::int32_t b) {
          return ((a != 0) & (b != 0)) ? CostChange::none : CostChange::to_zero;
        });
      });
      along += window.site_count();
    }
    return changes;
  }

  std::optional<StoredArray> mask;
  std::vector<Offset> offsets;
  std::optional<StoredTable> table = {};  // With a weight for each edge.
  Costs few = 1;                          // Without that, one for all or one for each offset.
};

[[noreturn]] void refuse_in_regions(const Yaml& node, const char* what) {
  throw Unsupported(fmt::format("{}: a cut in regions takes {}", node.place(), what));
}

class StreamedModelReader {
 public:
  StreamedModelReader(const Yaml& root, Arrays& arrays, Allowance& allowance)
      : root_(root), arrays_(arrays), allowance_(allowance) {}

  StreamedModel read() {
    for (const char* key : {"edges", "sparse_unary", "cliques", "robust_potts", "label_costs"}) {
      if (const Yaml* node = root_.find(key)) refuse_in_regions(*node, "no such key");
    }
    if (const Yaml* node = root_.find("periodic"); node != nullptr && node->boolean())
      refuse_in_regions(*node, "no grid that wraps around");
    read_grid_and_labels();
    if (const Yaml* node = root_.find("mask")) unary_->mask = open_site_values(*node).array;
    for (const Yaml& node : entries_of(root_.find("pairwise"))) read_pairwise(node);
    if (const Yaml* node = root_.find("fixed"); node != nullptr && node->is_map()) {
      read_constraints(*node, /*fixes=*/true);
    } else if (node != nullptr) {
      unary_->fixed = open_site_values(*node);
    }
    if (const Yaml* node = root_.find("forbidden")) read_constraints(*node, /*fixes=*/false);
    energy_.unary = [unary = unary_](const GridWindow& window) { return (*unary)(window); };
    return {std::move(energy_), arrays_.precision(), unary_->mask, arrays_.files(), arrays_.grid()};
  }

 private:
  void read_grid_and_labels() {
    std::optional<CostTable> outline;
    if (const Yaml* node = root_.find("unary")) {
      unary_->table = arrays_.open_costs(*node, ArrayUse::unary, allowance_);
      outline = CostTable{unary_->table->array.shape(), {}, unary_->table->place};
    }
    check_neighbourhood_keys(root_);
    const Shape shape = unary_->shape = energy_.shape = read_shape(root_, outline, arrays_);
    double sites = 1;
    for (const std::int64_t side : shape) sites *= static_cast<double>(side);
    if (shape.size() > 3 || sites < 1 || sites > 0x1p48) {
      throw Unsupported("a cut in regions takes a grid of 1 to 3 axes and 1 to 2^48 sites, and this one is " +
                        shape_text(shape));
    }
    // The offsets do not depend on the sides, which a Grid might not take.
    energy_.offsets = read_grid(root_, Shape(shape.size(), 1), arrays_).offsets();
    for (const Offset& offset : energy_.offsets) {
      if (std::ranges::all_of(offset, [](int step) { return std::abs(step) <= 1; })) continue;
      refuse_in_regions(root_.at(root_.find("offsets") != nullptr ? "offsets" : "neighbours"),
                        "only steps of -1, 0 and 1");
    }
    const std::optional<Label> labels = read_label_count(root_, outline);
    if (!labels) refuse_in_regions(root_.at("labels"), "one count for all sites");
    unary_->labels = energy_.label_count = *labels;
  }

  StoredTable open_site_values(const Yaml& node) {
    StoredTable table = arrays_.open(node, ArrayUse::sites, allowance_);
    require_shape(table.array.shape(), energy_.shape, node.place(), "that of the sites");
    return table;
  }

  void read_pairwise(const Yaml& node) {
    const Yaml* given = check_pairwise(node, root_);
    StreamedWeights weights{unary_->mask, energy_.offsets};
    StreamedEnergy::Term& term = energy_.terms.emplace_back();
    if (given != nullptr) {
      const StoredTable table = arrays_.open_costs(*given, ArrayUse::weights, allowance_);
      const Shape found = table.array.shape();
      const Shape edges = with_first_axis(whole_window(energy_.shape), std::ssize(energy_.offsets)).shape;
      if (found.empty() || found == Shape{1} || found == Shape{edges[0]}) {
        weights.few = table.costs(whole_window(found));
      } else {
        require_shape(found, edges, table.place, "offsets x the shape of the grid");
        weights.table = table;
        if (size_of(table.array.type()) == 1) term.highest_weight = UINT8_MAX;
      }
    }
    if (!weights.table && weights.few.size() > 0) {
      const CostTable few{{}, weights.few, {}};
      double highest = 0;
      for (std::size_t i = 0; i < weights.few.size(); ++i) highest = std::max(highest, few.number(i));
      if (highest < 0x1p53) term.highest_weight = static_cast<std::int64_t>(std::ceil(highest));
    }
    term.prior = read_prior(node, given, 1, energy_.label_count, arrays_).term;
    term.weights = std::move(weights);
  }

  std::vector<std::int64_t> read_list(const StoredTable& table) {
    constexpr std::size_t bytes_of_constraint = 64;
    const GridWindow all = whole_window(table.array.shape());
    if (static_cast<std::size_t>(all.site_count()) >
        std::max(allowance_.bytes_left() / bytes_of_constraint, std::size_t{1024})) {
      throw TooLarge(table.place +
                     ": the list is too long for the memory budget: use infinite costs in 'unary'");
    }
    allowance_.take(all.site_count() * bytes_of_constraint / 2);
    return table.array.read_integers<std::int64_t>(all);
  }

  bool is_masked(std::int64_t site) const {
    if (!unary_->mask) return false;
    GridWindow one = whole_window(Shape(energy_.shape.size(), 1));
    for (std::size_t axis = one.begin.size(); axis-- > 0; site /= energy_.shape[axis])
      one.begin[axis] = site % energy_.shape[axis];
    return unary_->mask->read_integers<std::int32_t>(one)[0] == 0;
  }

  void read_constraints(const Yaml& node, bool fixes) {
    node.allow_keys({"sites", "labels"});
    const StoredTable site_table = arrays_.open(node.at("sites"), ArrayUse::other, allowance_);
    const StoredTable label_table = arrays_.open(node.at("labels"), ArrayUse::other, allowance_);
    const bool has_one_label = label_table.array.shape().empty();
    if (!has_one_label)
      require_shape(label_table.array.shape(), site_table.array.shape(), node.place(),
                    "a label for each site");
    const std::vector<std::int64_t> sites = read_list(site_table);
    const std::vector<std::int64_t> labels = read_list(label_table);
    const std::int64_t places = whole_window(energy_.shape).site_count();
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const std::int64_t label = labels[has_one_label ? 0 : i];
      check_place(sites[i], places, node.at("sites"));
      if (is_masked(sites[i])) node.at("sites").fail(fmt::format("site {} is outside the mask", sites[i]));
      if (label < 0 || label >= energy_.label_count)
        node.fail(label_range_text(label, std::to_string(sites[i]), energy_.label_count));
      const auto earlier = unary_->listed.find(sites[i]);
      if (fixes && earlier != unary_->listed.end() && earlier->second.label != label)
        refuse_second_pin(node, i);
      unary_->listed.insert({sites[i], {static_cast<Label>(label), fixes}});
    }
  }

  const Yaml& root_;
  Arrays& arrays_;
  Allowance& allowance_;
  StreamedEnergy energy_;
  std::shared_ptr<StreamedUnary> unary_ = std::make_shared<StreamedUnary>();
};

}  // namespace

std::int64_t StreamedModel::count_sites(Team& team) const {
  const GridWindow all = whole_window(energy.shape);
  if (!mask) return all.site_count();
  return sums_over(team, [&] {
    std::int64_t count = 0;
    for_each_part(share_of(all, team), sites_of_mask_part, [&](const GridWindow& part) {
      count += part.site_count() - std::ranges::count(mask->read_integers<std::int32_t>(part), 0);
    });
    return std::vector{count};
  })[0];
}

void StreamedModel::spread(const GridWindow& window, std::span<const Label> labels,
                           const LabelWriter& write) const {
  if (!mask) return write(window, labels);
  for_each_part(window, sites_of_mask_part, [&](const GridWindow& part) {
    std::vector<Label> own = mask->read_integers<Label>(part);
    for (std::size_t site = 0; site < own.size(); ++site) own[site] = own[site] != 0 ? labels[site] : -1;
    write(part, own);
    labels = labels.subspan(own.size());
  });
}

StreamedModel open_model(const std::filesystem::path& path, Allowance& allowance) {
  InputFile file(path);
  return blame(file.name(), [&] {
    constexpr std::uint64_t longest_text = 64 << 20;
    if (!is_yaml_model(file, path))
      throw Unsupported("a cut in regions takes a YAML model of a grid, and no UAI network or OpenGM model");
    const std::string text = file.read_all(longest_text);
    InputFile copy(file.name(), text);
    Arrays arrays(path.parent_path());
    StreamedModel model = StreamedModelReader(read_model_keys(copy), arrays, allowance).read();
    model.energy.identity = text + '\n' + arrays.stamps();
    return model;
  });
}

}  // namespace mrfcut::detail::io
