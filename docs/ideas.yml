# The index of ideas: a page, the title of a section, and the words that lead to it.
# The search finds these words too.
chapters/01_graphs:
  Correlation does not show direct links:
    [precision matrix, partial correlation, conditional independence]
  Maximum likelihood finds no zeros: [maximum likelihood, Frobenius norm]
  The Graphical Lasso: [Graphical Lasso, support, convexity]
  "One variable: the whole book in small": [force, curvature, bowl]
chapters/02_fixed_point:
  The slopes at a corner: [subgradient, Fermat's rule]
  The optimality conditions: [KKT conditions, optimality conditions, pull, friction]
  The proximal operator: [proximal operator, soft-thresholding]
  The fixed point: [fixed point]
  Solving by iteration: [proximal gradient descent]
  The same problem, seen from a box: [duality gap, dual problem]
chapters/03_choosing:
  What the criterion rewards: [Kullback–Leibler divergence, true risk]
  When no penalty finds the graph: [irrepresentability]
  A problem inside a problem: [bilevel problem, hyperparameter]
  Grid search: [grid search, warm start]
  The hypergradient: [hypergradient]
chapters/04_smooth:
  A curve that is almost a function: [implicit function theorem]
  The Hessian of the loss: [Hessian, differential, condition number]
  The sandwich as a matrix: [Kronecker product, vectorisation]
  What a check proves: [finite differences]
chapters/05_soft_thresholding:
  The mask is the support: [non-degeneracy, relative interior, mask]
  The support can be frozen: [restricted Hessian, frozen support, margin]
  At a border: [kink]
  Do kinks matter?: [Lipschitz path, Rademacher's theorem]
chapters/06_scalar_jacobian:
  "Step 4: solve": [Jacobian]
  The same result in two lines: [automatic differentiation, dual numbers]
chapters/07_matrix_jacobian:
  One direction at a time: [Jacobian-vector product]
  "At a kink: a bowl with walls": [one-sided derivative]
chapters/08_hypergradients:
  Two ways through a computation: [forward mode, reverse mode]
  The adjoint system: [adjoint, vector-Jacobian product]
  Conjugate gradient: [conjugate gradient, preconditioner]
  "Unrolling: differentiate the algorithm": [unrolling, backpropagation]
chapters/09_scalar_tuning:
  Let the optimiser choose the step: [L-BFGS, secant method]
  The criterion is not the oracle: [edge F1]
chapters/10_matrix_tuning:
  Was the gradient needed?: [COBYLA, random search, Bayesian search]
chapters/11_generalisation:
  The score and the risk part ways: [overfitting]
  What is left of the gain?: [early stopping]
  Many tables, one graph: [pooled rule, joint Graphical Lasso]
chapters/12_families:
  One more link in the chain: [pullback, penalty family]
  The adaptive family: [adaptive lasso, pilot]
  Folds, and the refit: [cross-validation]
  Reading the pilot's graph: [network family, pruning]
chapters/13_real_data:
  A brain at rest: [fMRI, outliers]
  Splits that respect time: [time series]
chapters/14_side_information:
  A price for what you know: [side information, features]
chapters/15_same_recipe:
  The lasso: [lasso]
  The group lasso: [group lasso]
chapters/16_layer:
  One function, with its rule: [JAX, PyTorch, layer]
  Or learn the solver: [deep unrolling, GLAD]
chapters/17_real_edges:
  The variance on a frozen support: [standard error, p-value]
  Many tests at once: [false discovery rate, Benjamini–Hochberg]
  One Newton step, with nothing frozen: [de-biased Graphical Lasso]
  The p-value and the interval: [confidence interval]
  Rows that are not so tidy: [heavy tails, variance inflation, whitening]
chapters/18_extensions:
  Sparse minus low rank: [latent variables, hidden causes, Schur complement, ADMM]
  Noisy measurements: [measurement noise]
chapters/A_tuner:
  The plateau: [plateau]
  Three optimisers: [Adam]
docs/limits:
  Gaps: [missing values, missing data, imputation, NaN, gaps, EM algorithm]
  Files: [Excel, xlsx, CSV, spreadsheet, reading a file]
  Redundant columns: [collinearity, duplicate columns]
  Labels: [DataFrame, pandas]
  A covariance matrix alone: [correlation matrix]
