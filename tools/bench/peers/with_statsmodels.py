import numpy as np
import statsmodels
from serve import serve
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.structural import UnobservedComponents


def system(data, transition, steady):
    size = len(transition)
    # The steady-state shortcut is on at the default tolerance, and off at 0.
    model = KalmanSmoother(k_endog=1, k_states=size, tolerance=1e-19 if steady else 0)
    model.bind(np.array(data))
    model["transition"] = np.array(transition)
    model["design"] = np.eye(1, size)
    model["selection"] = model["state_cov"] = np.eye(size)
    model["obs_cov"] = np.eye(1)
    model.initialize_known(np.zeros(size), np.eye(size))
    return model


def likelihood(data, transition, steady):
    model = system(data, transition, steady)
    return lambda seed: model.loglike()


def smoother(data, transition, steady):
    model = system(data, transition, steady)
    model.set_smoother_output(0, smoother_state=True, smoother_state_cov=True)
    return lambda seed: float(model.smooth().smoothed_state[0].sum())


def fit(data):
    def run(seed):
        model = UnobservedComponents(np.array(data, dtype=float), "lltrend", seasonal=13, use_exact_diffuse=True)
        return model.fit(disp=False, maxiter=500, factr=1e3, pgtol=1e-8).llf

    return run


serve({task.__name__: task for task in (likelihood, smoother, fit)}, statsmodels.__version__)
