// The delay-difference fit as a TMB template, with a Beverton-Holt curve and sigma at its
// closed-form estimate. Arrays run over rows of `steps` values: the unfished year, the year before
// the record, then the record's years. Recruits weigh 1.
#include <TMB.hpp>

template <class Type> Type objective_function<Type>::operator()() {
  DATA_MATRIX(effort);      // a column for each fleet
  DATA_VECTOR(observed);    // transformed catch
  DATA_IVECTOR(used);
  DATA_VECTOR(spawning);
  DATA_MATRIX(deviations);  // mean and SD, by row
  DATA_MATRIX(priors);      // mean and SD, by parameter
  DATA_VECTOR(constants);
  PARAMETER_VECTOR(p);

  Type M = constants(0), rho = constants(1), gain = constants(2), phi = constants(3);
  Type freedom = constants(4);
  bool square_root = constants(5) > 0;
  int steps = spawning.size(), fleets = effort.cols(), rows = deviations.cols();
  vector<Type> q = exp(vector<Type>(p.segment(2, fleets))), log_recruits = p.tail(rows);
  Type h = 0.2 + 0.8 * invlogit(p(2 + fleets));

  vector<Type> pattern(steps), F(steps), s(steps), spawners(rows);
  for (int t = 0; t < steps; t++) {
    double angle = 2 * M_PI * (t + 0.5) / steps;
    pattern(t) = exp(p(0) * Type(cos(angle)) + p(1) * Type(sin(angle)));
  }
  pattern /= pattern.sum();

  Type N = 0, B = 0, squares = 0, penalty = 0;
  for (int row = 0; row < rows; row++) {
    vector<Type> R = exp(log_recruits(row)) * pattern;
    for (int t = 0; t < steps; t++) {
      F(t) = 0;
      for (int f = 0; f < fleets; f++) F(t) += q(f) * effort(row * steps + t, f);
      s(t) = exp(-F(t) - M);
    }
    if (row < 2) {  // a year that repeats itself: solve for numbers, then for biomass
      Type all = s.prod();
      N = B = 0;
      for (int t = 0; t < steps; t++) N = s(t) * (N + R(t));
      N /= 1 - all;
      Type n = N;
      for (int t = 0; t < steps; t++) {
        B = s(t) * (gain * (n + R(t)) + rho * (B + R(t)));
        n = s(t) * (n + R(t));
      }
      B /= 1 - all * pow(rho, Type(steps));
    }
    Type last = 0;
    int when = -1;
    spawners(row) = 0;
    for (int t = 0; t < steps; t++) {
      N += R(t);
      B += R(t);
      spawners(row) += spawning(t) * B;
      if (used(row * steps + t)) {
        Type taken = F(t) / (F(t) + M) * (1 - s(t)) * B;
        Type error = (square_root ? sqrt(taken) : log(taken)) - observed(row * steps + t);
        if (when >= 0 && phi > 0) {
          Type kept = pow(phi, Type(t - when));
          squares += (error - kept * last) * (error - kept * last) / (1 - kept * kept);
        } else {
          squares += error * error;
        }
        last = error;
        when = t;
      }
      B = s(t) * (gain * N + rho * B);
      N *= s(t);
    }
    if (row > 0) {
      Type x = row > 1 ? spawners(row - 1) / spawners(0) : Type(1);
      Type expected = log_recruits(0) + log(4 * h * x / (1 - h + (5 * h - 1) * x));
      Type z = (log_recruits(row) - expected - deviations(0, row)) / deviations(1, row);
      penalty += z * z / 2;
    }
  }
  for (int j = 0; j < priors.cols(); j++) {
    Type z = (p(j) - priors(0, j)) / priors(1, j);
    penalty += z * z / 2;
  }
  return freedom * (log(squares / freedom) + 1) / 2 + penalty;
}
