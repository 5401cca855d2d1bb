"""The brightness of the sky, from nanodisort."""

from dataclasses import dataclass

import nanodisort
import numpy as np

from slantpath_lut.mie import Floats
from slantpath_lut.optics import Component, integrate

NANODISORT_VERSION: str = nanodisort.__version__
STREAMS = 32
# Dense where the aureole is.
SCATTERING_ANGLES_DEG = np.concatenate(
    [[0], np.geomspace(0.01, 10, 110)[:-1], np.arange(10, 180.1, 1)]
)
_COSINES = np.cos(np.radians(SCATTERING_ANGLES_DEG))
_KERNEL_STEP = 0.01


@dataclass(frozen=True)
class Medium:
    """A layer's optical depth, its scattering depth, and that times the phase function."""

    depth: float
    scattering: float
    phase: Floats  # at SCATTERING_ANGLES_DEG

    def __add__(self, other: "Medium") -> "Medium":
        return Medium(
            self.depth + other.depth, self.scattering + other.scattering, self.phase + other.phase
        )

    def scaled_to(self, depth: float) -> "Medium":
        factor = depth / self.depth
        return Medium(depth, factor * self.scattering, factor * self.phase)

    def moments(self, count: int) -> Floats:
        """Legendre moments of the phase function; the second is the asymmetry factor."""
        # Resampled, since the high polynomials swing between the tabulated angles.
        angles = np.union1d(SCATTERING_ANGLES_DEG, np.linspace(0, 180, 20 * count))
        phase = np.exp(np.interp(angles, SCATTERING_ANGLES_DEG, np.log(self.phase)))
        cosines = np.cos(np.radians(angles))
        terms = np.polynomial.legendre.legvander(cosines, count - 1) * phase[:, None]
        moments = np.diff(cosines) @ (terms[1:] + terms[:-1])
        return moments / moments[0]


def rayleigh(depth: float) -> Medium:
    return Medium(depth, depth, depth * 0.75 * (1 + _COSINES**2))


def henyey_greenstein(albedo: float, asymmetry: float) -> Medium:
    phase = (1 - asymmetry**2) / (1 + asymmetry**2 - 2 * asymmetry * _COSINES) ** 1.5
    return Medium(1.0, albedo, albedo * phase)


def mie_medium(components: list[Component], wavelength_nm: float) -> Medium:
    return Medium(
        float(integrate(components, wavelength_nm, lambda kernel: kernel.extinction, _KERNEL_STEP)),
        float(integrate(components, wavelength_nm, lambda kernel: kernel.scattering, _KERNEL_STEP)),
        4
        * np.pi
        * integrate(
            components, wavelength_nm, lambda k: k.intensity(SCATTERING_ANGLES_DEG), _KERNEL_STEP
        ),
    )


@dataclass(frozen=True)
class SkyLight:
    """At the ground, for a sun of unit normal irradiance."""

    direct_horizontal: float
    diffuse: float
    radiance: Floats  # [zenith angle, azimuth from the sun], on `sky_grid`


def sky_grid(sun_zenith_deg: float) -> tuple[Floats, Floats]:
    """Zenith angles and azimuths from the sun, in degrees, crowded around the sun."""
    offsets = np.geomspace(0.12, 30, 19)
    near = sun_zenith_deg + np.concatenate([-offsets, [0], offsets])
    far = np.array([z for z in (*range(0, 84, 7), 84, 87, 89.5) if abs(z - sun_zenith_deg) > 32])
    zeniths = np.union1d(np.concatenate([near[(near > 0) & (near < 89.4)], far]), [0, 89.5])
    return zeniths, np.concatenate([[0], np.geomspace(0.15, 40, 22), np.linspace(50, 180, 9)])


def _streams_for(cosine: float) -> int:
    """DISORT refuses a sun that stands on one of its own quadrature angles."""
    streams = STREAMS
    while (
        np.abs((np.polynomial.legendre.leggauss(streams // 2)[0] + 1) / 2 / cosine - 1).min() < 2e-4
    ):
        streams += 2
    return streams


def solve(medium: Medium, sun_zenith_deg: float, ground_albedo: float) -> SkyLight:
    """One even layer. The intensity correction restores the aureole that 32 streams truncate."""
    zeniths, azimuths = sky_grid(sun_zenith_deg)
    state = nanodisort.DisortState()
    cosine = float(np.cos(np.radians(sun_zenith_deg)))
    state.nstr = state.nmom = streams = _streams_for(cosine)
    state.nlyr = state.ntau = 1
    state.numu, state.nphi, state.nphase = len(zeniths), len(azimuths), len(_COSINES)
    state.usrtau = state.usrang = state.lamber = state.quiet = state.intensity_correction = True
    state.old_intensity_correction = False
    state.allocate()
    state.dtauc = state.utau = np.array([medium.depth])
    state.ssalb = np.array([min(medium.scattering / medium.depth, 1 - 1e-7)])
    state.pmom = medium.moments(streams + 1).reshape(-1, 1)
    state.mu_phase = _COSINES[::-1].copy()
    state.phase = (medium.phase / medium.scattering)[::-1].reshape(1, -1).copy()
    state.umu, state.phi = -np.cos(np.radians(zeniths)), azimuths  # negative: travelling down
    state.fbeam, state.umu0, state.phi0 = 1.0, cosine, 0.0
    state.albedo, state.fisot = ground_albedo, 0.0
    state.solve()
    return SkyLight(float(state.rfldir[0]), float(state.rfldn[0]), np.array(state.uu[:, 0, :]))
