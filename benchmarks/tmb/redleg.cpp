// The in-loop Redleg fit as a TMB template: log K and the recruitment residuals, with q and sigma
// at their closed-form estimates.
#include <TMB.hpp>

template <class Type> Type objective_function<Type>::operator()() {
  DATA_MATRIX(taken);
  DATA_MATRIX(rate);  // 0 where there is no usable catch rate
  DATA_MATRIX(available);
  DATA_VECTOR(weight);
  DATA_VECTOR(spawning_weight);
  DATA_VECTOR(cycle);
  DATA_VECTOR(constants);
  PARAMETER(log_k);
  PARAMETER_VECTOR(residual);

  Type survival = constants(0), alpha = constants(1), beta = constants(2), sd_r = constants(3);
  Type k = exp(log_k), numbers = k * cycle(0), spawners = k * cycle(3) * spawning_weight(3);
  Type penalty = (residual * residual).sum() / (2 * sd_r * sd_r), total = 0, squares = 0;
  int count = 0;
  for (int year = 0; year < taken.rows(); year++) {
    Type multiplier = year ? exp(residual(year - 1) - sd_r * sd_r / 2) : Type(1);
    for (int s = 0; s < 4; s++) {
      Type biomass = weight(s) * numbers * survival * available(year, s), share = 0;
      if (available(year, s) > 0 && taken(year, s) > 0) {
        share = taken(year, s) / biomass;
        Type over = CppAD::CondExpGt(share, Type(0.95), log(share / 0.95) / 0.02, Type(0));
        penalty += over * over / 2;
        share = CppAD::CondExpGt(share, Type(0.99), Type(0.99), share);
      }
      if (available(year, s) > 0 && rate(year, s) > 0) {
        Type error = log(rate(year, s) / biomass);
        total += error;
        squares += error * error;
        count++;
      }
      Type recruits = alpha * k * spawners / (beta * k + spawners) * (s < 2 ? multiplier : Type(1));
      spawners = spawning_weight(s) * numbers;
      numbers = numbers * survival * (1 - available(year, s) * share) + recruits;
    }
  }
  return count * (log((squares - total * total / count) / count) + 1) / 2 + penalty;
}
