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
    std::vector<int> owners(samples.size() / channels);
    std::vector<Cluster> clusters = measure(samples, owners, 1);
    while (std::ssize(clusters) < components && split(samples, clusters, owners)) {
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
    const auto widest =
        std::ranges::max_element(clusters, {}, [](const Cluster& c) { return c.covariance.trace(); });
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
    for (const Cluster& cluster : clusters) {
      if (cluster.size == 0) continue;
      // With 2 * covariance = L L^T, the exponent is -|L^-1 (x - mean)|^2.
      Eigen::MatrixXd doubled = 2 * cluster.covariance;
      doubled.diagonal().array() += 2 * least_variance;
      const Eigen::LLT<Eigen::MatrixXd> factors(doubled);
      double constant = std::log(static_cast<double>(sample_count) / cluster.size);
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
          owners[first + i] = costs[i] < lowest[i] ? component : owners[first + i];
          lowest[i] = std::min(lowest[i], costs[i]);
        }
      }
    }
  }

  int channels_;
  SegmentKernels kernels_ = segment_kernels();
  std::vector<float> gaussians_;
};

}  // namespace

std::unique_ptr<Density> fit_mixture(const Samples& samples, int channels, int components) {
  return std::make_unique<Mixture>(samples, channels, components);
}

}  // namespace mrfcut::detail::segmentation
