// Minimum degree on a quotient graph (George and Liu, 1989), with the degree bound of Amestoy, Davis and Duff
// (1996). An element is a clique of the matrix, or what a node leaves behind. The unknowns that stay count in
// the degrees, which keeps the work on a banded block with many of them quadratic.
#include "linalg/assembly_tree.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

namespace nashmesh::linalg {
namespace {

/// Dense arithmetic on a front this small costs less than setting another one up.
constexpr std::size_t small_front = 12;

class MinimumDegree {
 public:
  MinimumDegree(std::size_t size, std::size_t eliminated, std::vector<Unknowns> cliques)
      : cliques_(static_cast<std::uint32_t>(cliques.size())),
        elements_(std::move(cliques)),
        absorbed_(cliques_),
        outside_(cliques_),
        counted_(cliques_),
        touching_(eliminated),
        degrees_(eliminated),
        states_(eliminated, State::waiting),
        marks_(size) {}

  std::vector<TreeNode> order() {
    // Updating the degree of a dense row costs its length at each step, so such rows wait for the end.
    eliminate_up_to(16 + static_cast<std::size_t>(10 * std::sqrt(static_cast<double>(marks_.size()))));
    eliminate_up_to(SIZE_MAX);
    for (std::uint32_t clique = 0; clique < cliques_; ++clique) {
      if (absorbed_[clique] == 0) nodes_.push_back({.others = elements_[clique], .cliques = {clique}});
    }
    return without_merged_nodes();
  }

 private:
  enum class State : std::uint8_t { waiting, queued, done };
  using Candidate = std::pair<std::size_t, std::uint32_t>;

  bool queued(std::uint32_t unknown) const {
    return unknown < states_.size() && states_[unknown] == State::queued;
  }

  void eliminate_up_to(std::size_t most_elements) {
    for (auto& list : touching_) list.clear();
    for (std::uint32_t element = 0; element < elements_.size(); ++element) {
      for (const auto unknown : elements_[element]) {
        if (absorbed_[element] == 0 && unknown < touching_.size()) touching_[unknown].push_back(element);
      }
    }
    for (std::uint32_t unknown = 0; unknown < states_.size(); ++unknown) {
      if (states_[unknown] == State::done || touching_[unknown].size() > most_elements) continue;
      states_[unknown] = State::queued;
      degrees_[unknown] = 0;
      for (const auto element : touching_[unknown]) degrees_[unknown] += elements_[element].size() - 1;
      queue_.emplace(degrees_[unknown], unknown);
    }
    while (!queue_.empty()) {
      const auto [degree, unknown] = queue_.top();
      queue_.pop();
      if (queued(unknown) && degree == degrees_[unknown]) eliminate(unknown);
    }
  }

  void absorb(std::uint32_t element, TreeNode& node) {
    if (absorbed_[element] != 0) return;
    absorbed_[element] = 1;
    for (const auto unknown : std::exchange(elements_[element], {})) {
      if (std::exchange(marks_[unknown], mark_) != mark_) node.others.push_back(unknown);
    }
    if (element < cliques_) return node.cliques.push_back(element);
    node.children.push_back(element - cliques_);
    nodes_[element - cliques_].root = false;
  }

  /// How many of an element's unknowns lie outside the node that is being made.
  std::size_t outside(std::uint32_t element) {
    if (std::exchange(counted_[element], mark_) != mark_) {
      outside_[element] = static_cast<std::size_t>(
          std::ranges::count_if(elements_[element], [&](auto unknown) { return marks_[unknown] != mark_; }));
    }
    return outside_[element];
  }

  /// Many variables in the same dense rows would each leave a large remainder, so they share one.
  void absorb_similar_predecessor(TreeNode& node) {
    if (nodes_.empty() || !nodes_.back().root || node.others.size() < small_front) return;
    const auto last = static_cast<std::uint32_t>(elements_.size() - 1);
    const std::size_t size = elements_[last].size(), apart = outside(last);
    if (5 * (size - apart) >= 2 * node.others.size() && 2 * apart <= 3 * node.others.size())
      absorb(last, node);
  }

  void eliminate(std::uint32_t pivot) {
    TreeNode node{.pivots = {pivot}};
    marks_[pivot] = ++mark_;
    states_[pivot] = State::done;
    for (const auto element : touching_[pivot]) absorb(element, node);
    absorb_similar_predecessor(node);

    const auto made = static_cast<std::uint32_t>(elements_.size());
    Unknowns remaining;
    for (std::size_t k = 0; k < node.others.size(); ++k) {
      const std::uint32_t unknown = node.others[k];
      if (queued(unknown) && keeps_no_other_element(unknown, node)) {
        states_[unknown] = State::done;
        node.pivots.push_back(unknown);
      } else {
        remaining.push_back(unknown);
      }
    }
    std::ranges::sort(remaining);
    for (const auto unknown : remaining) {
      if (!queued(unknown)) continue;
      touching_[unknown].push_back(made);
      queue_.emplace(degrees_[unknown] += remaining.size() - 1, unknown);
    }
    node.others = remaining;
    merge_children(node);
    nodes_.push_back(std::move(node));
    elements_.push_back(std::move(remaining));
    absorbed_.push_back(0);
    outside_.push_back(0);
    counted_.push_back(0);
  }

  /// Absorbs the unknown's elements that lie inside the node, and counts the rest in its degree.
  bool keeps_no_other_element(std::uint32_t unknown, TreeNode& node) {
    degrees_[unknown] = 0;
    std::erase_if(touching_[unknown], [&](std::uint32_t element) {
      if (absorbed_[element] == 0 && outside(element) == 0) absorb(element, node);
      if (absorbed_[element] == 0) degrees_[unknown] += outside(element);
      return absorbed_[element] != 0;
    });
    return touching_[unknown].empty();
  }

  /// A child joins its parent if that adds few zeros.
  void merge_children(TreeNode& node) {
    for (const auto index : std::exchange(node.children, {})) {
      TreeNode& child = nodes_[index];
      const std::size_t size = node.pivots.size() + node.others.size(), added = child.pivots.size();
      if (size + added > small_front &&
          4 * added * (size - child.others.size()) > size * child.others.size()) {
        node.children.push_back(index);
        continue;
      }
      node.pivots.insert(node.pivots.begin(), child.pivots.begin(), child.pivots.end());
      node.cliques.insert(node.cliques.end(), child.cliques.begin(), child.cliques.end());
      node.children.insert(node.children.end(), child.children.begin(), child.children.end());
      child = {};
    }
  }

  std::vector<TreeNode> without_merged_nodes() {
    std::vector<TreeNode> kept;
    Unknowns places;
    for (TreeNode& node : nodes_) {
      places.push_back(static_cast<std::uint32_t>(kept.size()));
      for (auto& child : node.children) child = places[child];
      if (!node.pivots.empty() || !node.cliques.empty()) kept.push_back(std::move(node));
    }
    return kept;
  }

  std::uint32_t cliques_;
  std::vector<Unknowns> elements_;  ///< The cliques, and then one for each node, as are the next three.
  std::vector<std::uint8_t> absorbed_;
  std::vector<std::size_t> outside_, counted_;
  std::vector<Unknowns> touching_;  ///< Each unknown's elements.
  std::vector<std::size_t> degrees_;
  std::vector<State> states_;
  std::vector<std::size_t> marks_;  ///< Equal to mark_ for the unknowns of the node that is being made.
  std::size_t mark_ = 0;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  std::vector<TreeNode> nodes_;
};

}  // namespace

std::vector<TreeNode> assembly_tree(std::size_t size, std::size_t eliminated, std::vector<Unknowns> cliques) {
  return MinimumDegree(size, eliminated, std::move(cliques)).order();
}

}  // namespace nashmesh::linalg
