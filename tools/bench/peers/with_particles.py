import numpy as np
import particles
from particles import collectors, distributions as laws, mcmc, state_space_models as spaces
from serve import serve


class Counts(spaces.StateSpaceModel):
    def PX0(self):
        return laws.Normal(loc=1.0, scale=0.5)

    def PX(self, t, xp):
        return laws.Normal(loc=1 + 0.9 * (xp - 1), scale=0.2)

    def PY(self, t, xp, x):
        return laws.Poisson(rate=np.exp(x))


class Shapes(Counts):
    def PY(self, t, xp, x):
        return laws.Gamma(a=np.exp(x), b=1.0)


class Angles(Counts):
    def PX(self, t, xp):
        return laws.Normal(loc=0.9 * xp + np.sin(xp), scale=0.5)

    def PY(self, t, xp, x):
        return laws.Normal(loc=np.cos(x), scale=0.5)


class Ring(spaces.StateSpaceModel):
    def PX0(self):
        return laws.MvNormal(loc=np.zeros(8), cov=np.eye(8))

    def PX(self, t, xp):
        left, far, right = (np.roll(xp, shift, axis=1) for shift in (1, 2, -1))
        return laws.MvNormal(loc=xp + 0.02 * ((right - far) * left - xp + 8), cov=0.04 * np.eye(8))

    def PY(self, t, xp, x):
        return laws.MvNormal(loc=x, cov=9 * np.eye(8))


class Volatility(spaces.StochVol):
    def upper_bound_log_pt(self, t):
        return -np.log(self.sigma * np.sqrt(2 * np.pi))

    def add_func(self, t, xp, x):
        return x


MODELS = {
    "volatility": Volatility(mu=-0.3, rho=0.98, sigma=0.2),
    "counts": Counts(),
    "shapes": Shapes(),
    "angles": Angles(),
    "ring": Ring(),
}


def problem(model, data):
    return spaces.Bootstrap(ssm=MODELS[model], data=np.array(data))


def bootstrap(model, data, count):
    def run(seed):
        pass_ = particles.SMC(fk=problem(model, data), N=count, ESSrmin=1, collect="off")
        pass_.run()
        return pass_.logLt

    return run, np.random.seed


def forward(data, count, seed):
    np.random.seed(seed)
    pass_ = particles.SMC(fk=problem("volatility", data), N=count, ESSrmin=1, collect="off", store_history=True)
    pass_.run()
    return pass_.hist


def conditional(data, count):
    chain = {"path": forward(data, 1000, 0).backward_sampling_ON2(1)}

    def run(seed):
        pass_ = mcmc.CSMC(fk=problem("volatility", data), N=count, ESSrmin=1, xstar=chain["path"])
        pass_.run()
        chain["path"] = pass_.hist.backward_sampling_ON2(1)
        return float(np.mean(chain["path"]))

    return run, np.random.seed


def backward(data, count):
    kept = {}
    return (
        lambda seed: float(np.mean(kept["history"].backward_sampling_mcmc(count))),
        lambda seed: kept.update(history=forward(data, count, seed)),
    )


def paris(data, count):
    def run(seed):
        pass_ = particles.SMC(fk=problem("volatility", data), N=count, collect=[collectors.Paris(Nparis=2)])
        pass_.run()
        return float(np.ravel(pass_.summaries.paris[-1])[0])

    return run, np.random.seed


def pmmh(data, count, iterations):
    class Known(spaces.StochVol):
        default_params = {"mu": -0.3, "rho": 0.95, "sigma": 0.2}

    def run(seed):
        prior = laws.StructDist({"mu": laws.Normal(scale=2.0), "sigma": laws.Gamma(a=1.0, b=2.0)})
        start = np.array([(-0.3, 0.2)], dtype=prior.dtype)
        chain = mcmc.PMMH(ssm_cls=Known, prior=prior, data=np.array(data), Nx=count, niter=iterations, theta0=start)
        chain.run()
        return chain.chain.theta["mu"].tolist()

    return run, np.random.seed


serve({task.__name__: task for task in (bootstrap, conditional, backward, paris, pmmh)}, particles.__version__)
