// From an image to planes of whole levels with even noise, and back.
#include "mrfcut/restoration/restore.hpp"

#include <fmt/format.h>

#include <cmath>

#include "extremes.hpp"
#include "known.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/errors.hpp"
#include "passes.hpp"
#include "photons.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr double usual_steps = 65535;
constexpr double most_steps = 1 << 20;

bool may_model_photons(const RestoreOptions& options) {
  return !options.weight && !options.noise && !options.cap && options.data == DataCost::squared;
}

void check(const Image& image, const RestoreOptions& options) {
  if (std::min({image.width, image.height, image.depth, image.channels}) < 1 ||
      image.samples.size() != image.pixel_count() * image.channels ||
      (!image.alpha.empty() && image.alpha.size() != image.pixel_count())) {
    throw InvalidInput("the image is empty or malformed");
  }
  const auto check_amount = [](const std::optional<double>& amount, const char* name) {
    if (amount && !(*amount >= 0 && std::isfinite(*amount)))
      throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, *amount));
  };
  check_amount(options.weight, "the weight");
  check_amount(options.noise, "the noise");
  check_amount(options.gain, "the gain");
  if (options.gain > 0 && !may_model_photons(options))
    throw InvalidInput("a gain goes with squared data costs, and with no weight, cap or noise");
  if (options.cap && !(*options.cap > 0))
    throw InvalidInput(fmt::format("the cap must be above 0, not {}", *options.cap));
  for (const double side : options.spacing.value_or(image.spacing)) {
    if (!(side > 0 && std::isfinite(side)))
      throw InvalidInput(fmt::format("the spacing must be positive, not {}", side));
  }
  if (!options.minimize.start.labels.empty()) throw Unsupported("restoration takes no start");
}

double span_of(const Spread& spread) { return double{spread.whole.high} - spread.whole.low; }

class Restoration {
 public:
  Restoration(const Image& image, const Image* mask, const RestoreOptions& options)
      : image_(image),
        options_(options),
        series_(options.minimize),
        lattice_(image, options.spacing.value_or(image.spacing)),
        holes_(find_holes(image, mask, options, notes_)),
        work_(image),
        spreads_(measure_spreads(image, holes_.pixels)),
        photons_(image.channels) {}

  RestoreResult run() {
    const std::vector<std::size_t> extremes =
        clamp_extremes(work_, holes_.pixels, spreads_, spans_with_levels());
    const Missing unusual = holes_and_outliers(image_, holes_.pixels, spreads_, 1);
    if (may_model_photons(options_) && options_.gain != 0) stabilise_photon_noise(unusual);
    // Mixing takes the same noise in each channel.
    const bool mix = !options_.weight && io::has_colours(image_) && options_.data == DataCost::squared &&
                     (even_noise_ == 0 || (photons_[0] && photons_[1] && photons_[2]));
    std::vector<Plane> planes = split_planes(work_, holes_.pixels, mix, steps());
    const Setting setting{options_, lattice_, Grid(image_.shape(), options_.neighbours),
                          measure(planes, mix, unusual)};
    const bool smoothed = restore_planes(planes, setting, series_, result_);
    result_.image = join_planes(planes, std::move(work_), mix);
    if (even_noise_ > 0) undo_stabilising();
    if (smoothed) {
      keep_extremes(extremes);
    } else {
      keep_known();
    }
    return finished();
  }

 private:
  bool is_total_variation() const {
    return !options_.cap && options_.prior != RestorePrior::potts &&
           options_.prior != RestorePrior::quadratic;
  }

  /// How far outside the usual range a value may lie, in spans of it, and leave the rest enough levels.
  double spans_with_levels() const {
    const bool is_convex = !options_.cap && options_.prior != RestorePrior::potts;
    const double exact_span = is_convex ? usual_steps : most_labels - 1;
    const bool is_exact =
        is_integer(image_.type) && span_of(std::ranges::max(spreads_, {}, span_of)) <= exact_span;
    // A quadratic prior smears extreme values, which only a caller who gives the weight has asked for.
    if (is_exact && (options_.weight || options_.prior != RestorePrior::quadratic)) return infinity<double>;
    return is_total_variation() ? 256 : is_convex ? 16 : 4;
  }

  /// Total variation takes only one more cut for twice the levels, so it gets as many as the noise calls for.
  double steps() const {
    constexpr double steps_in_a_grain = 16;
    constexpr double steps_in_even_noise = 64;
    double wanted = 0;
    for (int channel = 0; channel < image_.channels; ++channel) {
      const Spread& spread = spreads_[channel];
      if (const auto& photons = photons_[channel]) {
        wanted = std::max(wanted, steps_in_even_noise * (photons->stabilised(spread.whole.high) -
                                                         photons->stabilised(spread.whole.low)));
      } else {
        const bool is_refined = is_total_variation() && spread.grain > 0;
        wanted = std::max(
            {wanted, usual_steps, is_refined ? steps_in_a_grain * span_of(spread) / spread.grain : 0});
      }
    }
    return std::clamp<double>(wanted, most_labels - 1, most_steps);
  }

  /// Calls `change(model, sample)` for each sample of the channels that have photon noise.
  template <class Change>
  void change_photon_samples(Image& image, const Change& change) const {
    for (int channel = 0; channel < image.channels; ++channel) {
      const auto& photons = photons_[channel];
      for (std::size_t index = channel; photons && index < image.samples.size(); index += image.channels)
        image.samples[index] = static_cast<float>(change(*photons, image.samples[index]));
    }
  }

  void stabilise_photon_noise(const Missing& unusual) {
    photons_ = fit_photon_noise(work_, lattice_.slices(), holes_.pixels, unusual, options_.gain);
    for (int channel = 0; channel < image_.channels; ++channel) {
      const auto& photons = photons_[channel];
      if (!photons) continue;
      if (result_.gain == 0) result_.gain = photons->gain;
      even_noise_ = std::max(even_noise_, photons->deviation);
      notes_.push_back(
          fmt::format("The noise{} grows with the signal: its variance is {:.4g} * (value {} {:.5g}).",
                      image_.channels > 1 ? fmt::format(" of channel {}", channel) : "", photons->gain,
                      photons->offset < 0 ? '+' : '-', std::abs(photons->offset)));
    }
    if (even_noise_ == 0 && options_.gain)
      notes_.emplace_back("The gain was not used: too few pixels show their noise.");
    if (even_noise_ == 0) return;
    work_.type = NumberType::float32;
    change_photon_samples(work_, [&](const PhotonNoise& photons, double sample) {
      return even_noise_ * photons.stabilised(sample);
    });
  }

  void undo_stabilising() {
    Image& image = result_.image;
    change_photon_samples(image, [&](const PhotonNoise& photons, double sample) {
      return photons.unbiased_inverse(sample / even_noise_);
    });
    image.type = image_.type;
    for (std::size_t index = 0; index < image.samples.size(); ++index) {
      const SampleRange& range = spreads_[index % image.channels].whole;
      image.samples[index] = representable(std::clamp(image.samples[index], range.low, range.high), image);
    }
  }

  std::vector<PlaneStatistics> measure(const std::vector<Plane>& planes, bool mixed, const Missing& unusual) {
    std::vector<PlaneStatistics> all;
    for (std::size_t k = 0; k < planes.size(); ++k) {
      PlaneStatistics& plane = all.emplace_back(
          photons_[k] ? measure_stabilised(planes[k], planes[mixed ? 0 : k], lattice_.slices(), even_noise_)
                      : measure_plane(planes[k], lattice_.slices(), unusual));
      plane.noise = options_.noise.value_or(plane.noise);
      result_.noise += std::pow(photons_[k] ? photons_[k]->deviation : plane.noise, 2) / image_.channels;
    }
    result_.noise = std::sqrt(result_.noise);
    return all;
  }

  /// Levels may be coarser than the samples.
  void keep_known() {
    for (std::size_t index = 0; index < image_.samples.size(); ++index) {
      if (!is_marked(holes_.pixels, index / image_.channels))
        result_.image.samples[index] = image_.samples[index];
    }
  }

  void keep_extremes(const std::vector<std::size_t>& extremes) {
    if (extremes.empty()) return;
    for (const std::size_t index : extremes) result_.image.samples[index] = image_.samples[index];
    result_.lower_bound.reset();
    notes_.push_back(
        fmt::format("Values far outside the range of the rest were left as they are: {}.", extremes.size()));
  }

  RestoreResult finished() {
    if (!lattice_.is_even()) {
      const auto sides = options_.spacing.value_or(image_.spacing);
      notes_.push_back(fmt::format("Edges are weighted for a spacing of {:.4g} x {:.4g}{}.", sides[0],
                                   sides[1], image_.depth > 1 ? fmt::format(" x {:.4g}", sides[2]) : ""));
    }
    if (holes_.mask_looks_inverted)
      notes_.emplace_back("The mask looks inverted: it hides most of what the image shows.");
    result_.summary = series_.summary();
    result_.summary.optimal = result_.lower_bound == result_.energy;
    result_.summary.notes.insert(result_.summary.notes.begin(), notes_.begin(), notes_.end());
    result_.filled = std::move(holes_.pixels);
    result_.mask_looks_inverted = holes_.mask_looks_inverted;
    return std::move(result_);
  }

  const Image& image_;
  const RestoreOptions& options_;
  Series series_;
  Lattice lattice_;
  std::vector<std::string> notes_;
  Holes holes_;
  Image work_;
  std::vector<Spread> spreads_;
  std::vector<std::optional<PhotonNoise>> photons_;
  /// What the noise of every stabilised channel is scaled to, or 0 if there is none.
  double even_noise_ = 0;
  RestoreResult result_;
};

}  // namespace
}  // namespace mrfcut::detail::restoration

namespace mrfcut {

using namespace detail::restoration;

RestoreResult restore(const Image& image, const RestoreOptions& options) {
  check(image, options);
  return Restoration(image, nullptr, options).run();
}

RestoreResult inpaint(const Image& image, const Image& mask, const RestoreOptions& options) {
  check(image, options);
  const std::optional<Image> turned = detail::io::realigned(mask, image, "the mask");
  return Restoration(image, turned ? &*turned : &mask, options).run();
}

}  // namespace mrfcut
