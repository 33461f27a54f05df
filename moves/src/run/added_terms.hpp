// The terms that a Minimizer's user may remove, and where they lie in its model.
#pragma once

#include <map>
#include <unordered_map>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/moves/minimizer.hpp"

namespace mrfcut::detail {

/// Unary or pairwise terms keep their order, and the later ones move up when one is removed.
class TermNumbers {
 public:
  explicit TermNumbers(std::size_t terms);

  int add();
  /// The term's place in the model. Throws InvalidInput if it has none.
  std::size_t place_of(int number) const;
  /// Returns the place that it had.
  std::size_t remove(int number);

 private:
  std::vector<int> numbers_;  // By place, rising.
  int next_;
};

template <class V>
class AddedTerms {
 public:
  explicit AddedTerms(const Model<V>& model);

  TermNumbers unaries;
  TermNumbers pairwise;

  /// `add` puts a term into an empty model of the same sites, whose parts then join the real one.
  TermId add(Model<V>& model, const std::function<void(Model<V>&)>& add);
  /// It takes time for the term's own parts alone.
  void remove(Model<V>& model, TermId id);

 private:
  static constexpr int kinds = 4;  // The model's lists of terms on several sites.

  /// One of the things that a term has put into the model.
  struct Part {
    int kind;
    std::size_t place;
  };
  struct Term {
    std::vector<Part> parts;
    std::vector<Site> sites;  ///< Those with a table of their own.
  };

  template <class Visit>
  static void for_each_list(Model<V>& model, const Visit& visit);

  std::optional<Model<V>> empty_;
  std::unordered_map<int, Term> terms_;
  int next_ = 0;
  /// For each kind: the parts of added terms, which follow those of the first energy.
  std::array<std::vector<Part*>, kinds> parts_;
  /// The tables on a site, by term. The first energy's have the number -1.
  std::unordered_map<Site, std::map<int, std::vector<V>>> site_tables_;
};

}  // namespace mrfcut::detail
