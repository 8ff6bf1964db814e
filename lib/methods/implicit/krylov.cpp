#include "methods/implicit/krylov.h"

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Krylov::Krylov(const Numbers& right)
    : query_(right), residual_(right), solution_(right.size()), first_length_(length(right)) {}

bool Krylov::absorb(Numbers product) {
  Numbers direction = query_;
  const double whole = length(product);
  for (std::size_t k = 0; k < products_.size(); ++k) {
    const double along = inner_product(product, products_[k]);
    add_scaled(product, -along, products_[k]);
    add_scaled(direction, -along, directions_[k]);
  }
  const double fresh = length(product);
  if (!(fresh > 1e-14 * whole)) return true;
  for (double& entry : product) entry /= fresh;
  for (double& entry : direction) entry /= fresh;
  const double weight = inner_product(residual_, product), before = length(residual_);
  add_scaled(solution_, weight, direction);
  add_scaled(residual_, -weight, product);
  // A rotation's product is at right angles to the residual, which then stays and would be asked for again.
  query_ = length(residual_) < 0.999 * before ? residual_ : product;
  directions_.push_back(std::move(direction));
  products_.push_back(std::move(product));
  return length(residual_) <= tuning::krylov_accuracy * first_length_ ||
         products_.size() == tuning::most_krylov_vectors;
}

void Krylov::visit(Archive& archive) {
  archive.field(1, query_).field(2, residual_).field(3, solution_).field(4, directions_).field(5, products_);
  archive.field(6, first_length_);
}

}  // namespace nashmesh::implicit
