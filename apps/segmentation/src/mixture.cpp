// A mixture of Gaussians as GrabCut uses it (Rother, Kolmogorov and Blake 2004): a colour belongs to its
// likeliest component. The components start from the splitting of Orchard and Bouman (1991), which needs no
// random numbers: halve the widest cluster across its main axis.
#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "density.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int refinements = 3;
constexpr int power_iterations = 12;
/// Added to each variance, in scaled colours, so that flat areas and single pixels have a density too.
constexpr double least_variance = 4;
/// A click shows only a part of its class's colours, so a density from few samples is widened by up to this.
constexpr double variance_of_few = 150;
constexpr double enough_samples = 128;

struct Cluster {
  explicit Cluster(int channels)
      : mean(Eigen::VectorXd::Zero(channels)), covariance(Eigen::MatrixXd::Zero(channels, channels)) {}

  Eigen::VectorXd main_axis() const {
    Eigen::Index widest = 0;
    covariance.diagonal().maxCoeff(&widest);
    Eigen::VectorXd axis = covariance.col(widest);
    for (int step = 0; step < power_iterations; ++step)
      axis = covariance.lazyProduct(axis).eval().normalized();
    return axis;
  }

  int size = 0;
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
};

class Mixture final : public Density {
 public:
  Mixture(const Samples& samples, int channels, int components) : channels_(channels) {
    std::vector<int> owners = first_owners(samples);
    std::vector<Cluster> clusters = measure(samples, owners, strays_ + 1);
    while (std::ssize(clusters) < strays_ + components && split(samples, clusters, owners)) {
      clusters = measure(samples, owners, static_cast<int>(clusters.size()) + 1);
    }
    for (int round = 0; round < refinements; ++round) {
      describe(clusters, owners.size());
      assign(samples, owners);
      clusters = measure(samples, owners, static_cast<int>(clusters.size()));
    }
    describe(clusters, owners.size());
  }

  void costs(const float* planes, int count, float* out) const override {
    kernels_.gaussian_costs(gaussians_, planes, channels_, count, cost_of_strange_colour(channels_), out);
  }

 private:
  /// Colours below and above the scale, such as air and metal, get a cluster each. Else they would take all
  /// the components, and their amount would change the odds of the other colours.
  std::vector<int> first_owners(const Samples& samples) {
    constexpr int on_scale = 2;
    std::vector<int> owners(samples.size() / channels_, on_scale);
    for (std::size_t index = 0; index < samples.size(); ++index) {
      if (!ColourScale::covers(samples[index])) owners[index / channels_] = samples[index] < 0 ? 0 : 1;
    }
    const auto kept = std::ranges::count(owners, on_scale);
    if (kept == std::ssize(owners) || 10 * kept < std::ssize(owners)) return std::vector<int>(owners.size());
    strays_ = on_scale;
    return owners;
  }

  std::vector<Cluster> measure(const Samples& samples, const std::vector<int>& owners, int count) const {
    std::vector<Cluster> clusters(count, Cluster(channels_));
    for (std::size_t index = 0; index < owners.size(); ++index) {
      Cluster& cluster = clusters[owners[index]];
      const float* colour = &samples[index * channels_];
      ++cluster.size;
      for (int row = 0; row < channels_; ++row) {
        cluster.mean[row] += colour[row];
        for (int column = 0; column <= row; ++column)
          cluster.covariance(column, row) += double{colour[row]} * colour[column];
      }
    }
    for (Cluster& cluster : clusters) {
      const int size = std::max(cluster.size, 1);
      cluster.mean /= size;
      for (int row = 0; row < channels_; ++row) {
        for (int column = 0; column <= row; ++column) {
          cluster.covariance(row, column) = cluster.covariance(column, row) =
              cluster.covariance(column, row) / size - cluster.mean[row] * cluster.mean[column];
        }
      }
    }
    return clusters;
  }

  /// False if no cluster is worth splitting.
  bool split(const Samples& samples, const std::vector<Cluster>& clusters, std::vector<int>& owners) const {
    const auto widest = std::ranges::max_element(clusters.begin() + strays_, clusters.end(), {},
                                                 [](const Cluster& c) { return c.covariance.trace(); });
    if (widest->covariance.trace() < least_variance) return false;
    const Eigen::VectorXd axis = widest->main_axis();
    const double middle = axis.dot(widest->mean);
    for (std::size_t index = 0; index < owners.size(); ++index) {
      if (owners[index] != widest - clusters.begin()) continue;
      const Eigen::Map<const Eigen::VectorXf> colour(&samples[index * channels_], channels_);
      if (axis.dot(colour.cast<double>()) > middle) owners[index] = static_cast<int>(clusters.size());
    }
    return true;
  }

  /// Writes the clusters in the form that the kernel takes.
  void describe(const std::vector<Cluster>& clusters, std::size_t sample_count) {
    gaussians_.clear();
    described_.clear();
    int stray_count = 0;
    for (int index = 0; index < strays_; ++index) stray_count += clusters[index].size;
    for (int index = 0; index < std::ssize(clusters); ++index) {
      const Cluster& cluster = clusters[index];
      if (cluster.size == 0) continue;
      described_.push_back(index);
      // With 2 * covariance = L L^T, the exponent is -|L^-1 (x - mean)|^2.
      Eigen::MatrixXd doubled = 2 * cluster.covariance;
      doubled.diagonal().array() +=
          2 * (least_variance +
               variance_of_few *
                   std::pow(std::max(1 - static_cast<double>(sample_count) / enough_samples, 0.0), 2));
      const Eigen::LLT<Eigen::MatrixXd> factors(doubled);
      double constant =
          std::log(static_cast<double>(sample_count - (index < strays_ ? 0 : stray_count)) / cluster.size);
      for (int row = 0; row < channels_; ++row) {
        constant += std::log(factors.matrixLLT()(row, row) / std::numbers::inv_sqrtpi);
      }
      gaussians_.push_back(static_cast<float>(constant));
      for (int row = 0; row < channels_; ++row) {
        const Eigen::VectorXd inverse_row = factors.matrixU().solve(Eigen::VectorXd::Unit(channels_, row));
        gaussians_.push_back(static_cast<float>(-inverse_row.dot(cluster.mean)));
        gaussians_.insert(gaussians_.end(), inverse_row.data(), inverse_row.data() + row + 1);
      }
    }
  }

  void assign(const Samples& samples, std::vector<int>& owners) const {
    const int stride = 1 + channels_ * (channels_ + 3) / 2;
    std::vector<float> planes(channels_ * batch_size);
    std::array<float, batch_size> lowest{};
    std::array<float, batch_size> costs{};
    for (int first = 0; first < std::ssize(owners); first += batch_size) {
      const int count = std::min(batch_size, static_cast<int>(owners.size()) - first);
      kernels_.load(&samples[first * channels_], channels_, count, 0, 1, planes.data());
      lowest.fill(infinity<float>);
      for (int component = 0; component * stride < std::ssize(gaussians_); ++component) {
        kernels_.gaussian_costs(std::span(gaussians_).subspan(component * stride, stride), planes.data(),
                                channels_, count, infinity<float>, costs.data());
        for (int i = 0; i < count; ++i) {
          owners[first + i] = costs[i] < lowest[i] ? described_[component] : owners[first + i];
          lowest[i] = std::min(lowest[i], costs[i]);
        }
      }
    }
  }

  int channels_;
  int strays_ = 0;              // The first clusters, which lie off the scale.
  std::vector<int> described_;  // The cluster of each Gaussian.
  SegmentKernels kernels_ = segment_kernels();
  std::vector<float> gaussians_;
};

}  // namespace

std::unique_ptr<Density> fit_mixture(const Samples& samples, int channels, int components) {
  return std::make_unique<Mixture>(samples, channels, components);
}

}  // namespace mrfcut::detail::segmentation
