#include "critical.hpp"

#include "block.hpp"

namespace ibpcut {
namespace {

// Of the monomials that multiply the equations.
constexpr int MAX_DEGREE = 4;
constexpr double MAX_MULTIPLES = 4e4;

// A monomial in the y and z is written as the integral with those dots and numerators.
std::vector<Operator> equations_of(const Identities& identities, Sector sector) {
  const Recorder& recorder = identities.recorder();
  std::vector<Operator> equations;
  for (const VectorField& field : identities.fields()) {
    std::vector<ShiftTerm>& terms = equations.emplace_back().terms;
    terms.push_back({{}, 0, 0, 0, 0, identities.field().neg(recorder.value(field.weight))});
    for (int j = 0; j < identities.size(); ++j)
      for (auto [k, entry] : field.action[j]) {
        bool variable = int(k) < identities.size();
        if (!has(sector, j) || (variable && has(sector, k))) continue;
        Indices shift;
        shift[j] = 1;
        if (variable) shift[k] = -1;
        terms.push_back({shift, 0, 0, 0, 0, recorder.value(entry)});
      }
  }
  return equations;
}

// The polynomials modulo the equations, if what the block knows of them leaves a space of finite dimension.
class Quotient {
 public:
  using Vector = std::vector<u64>;

  Quotient(const Identities& identities, Sector sector) : identities_(identities), sector_(sector) {}

  size_t dimension() const { return basis_.size(); }

  bool closes(Block& block, int degree) {
    auto reduced = [&](const Indices& monomial, Row& row) {
      row = block.remainder({{block.column(monomial), identities_.field().one()}});
      for (Entry& entry : row) {
        const Indices& left = block.integral(entry.index);
        if (left.dots() + left.rank() > degree) return false;
        entry.index = basis_.insert(left);
      }
      return true;
    };
    if (!reduced(corner_of(sector_), one_)) return false;
    for (u32 n = 0; n < basis_.size(); ++n)
      for (int j = 0; j < identities_.size(); ++j)
        if (!reduced(next_to(basis_[n], j), products_.emplace_back())) return false;
    return true;
  }

  // Higher multiples make the space no smaller if the variables commute on it, generate it from 1, and obey
  // the equations.
  bool is_exact(const std::vector<Operator>& equations) const {
    const Field& field = identities_.field();
    Random random(sector_);
    Vector one(dimension()), any(dimension()), sum(dimension());
    for (auto [n, value] : one_) one[n] = value;
    for (u64& entry : any) entry = random.nonzero(field);
    for (int i = 0; i < identities_.size(); ++i)
      for (int j = 0; j < i; ++j)
        if (times(i, times(j, any)) != times(j, times(i, any))) return false;
    for (u32 n = 0; n < dimension(); ++n) {
      Vector unit(dimension());
      unit[n] = field.one();
      if (times(basis_[n], one, corner_of(sector_)) != unit) return false;
    }
    for (const Operator& equation : equations)
      for (const ShiftTerm& term : equation.terms) {
        Vector value = times(term.shift, one, {});
        for (size_t n = 0; n < sum.size(); ++n)
          sum[n] = field.add(sum[n], field.mul(term.constant, value[n]));
        if (&term == &equation.terms.back() && sum != Vector(dimension())) return false;
      }
    return true;
  }

 private:
  Vector times(int variable, const Vector& vector) const {
    const Field& field = identities_.field();
    Vector product(dimension());
    for (u32 n = 0; n < dimension(); ++n)
      for (auto [m, value] : products_[n * identities_.size() + variable])
        product[m] = field.add(product[m], field.mul(value, vector[n]));
    return product;
  }

  Vector times(const Indices& monomial, Vector vector, const Indices& origin) const {
    for (int j = 0; j < identities_.size(); ++j)
      for (int e = std::abs(monomial[j] - origin[j]); e > 0; --e) vector = times(j, vector);
    return vector;
  }

  const Identities& identities_;
  Sector sector_;
  Numbering<Indices> basis_;
  Row one_;
  std::vector<Row> products_;  // of each element of the basis with each variable
};

}  // namespace

std::optional<size_t> critical_points(const Identities& identities, Sector sector) {
  if (identities.lattice().symbolic) return std::nullopt;
  std::vector<Operator> equations = equations_of(identities, sector);
  Block block(identities, sector);
  for (int degree = 0; degree <= MAX_DEGREE; ++degree) {
    if (distributions(identities.size(), degree) * equations.size() > MAX_MULTIPLES) break;
    std::vector<Layer> layers;
    for (int dots = 0; dots <= degree; ++dots)
      for (const Operator& equation : equations) layers.push_back({&equation, dots, degree - dots});
    block.add(layers);
    Quotient quotient(identities, sector);
    if (quotient.closes(block, degree) && quotient.is_exact(equations)) return quotient.dimension();
  }
  return {};
}

}  // namespace ibpcut
