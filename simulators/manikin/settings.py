"""The manikin's settings."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

SHORTEST_PULSE_US = 1000
LONGEST_PULSE_US = 2000


class Manikin(BaseModel):
    """How the chest is driven. The ``servo_`` fields describe the virtual manikin's servo."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    rest_us: int = Field(
        default=1350,
        ge=SHORTEST_PULSE_US,
        lt=LONGEST_PULSE_US,
        description="servo pulse at the end of exhalation, microseconds",
    )
    stroke_us: int = Field(
        default=300,
        ge=20,
        le=1000,
        description="what a usual breath adds to that pulse, microseconds",
    )
    speed_limit_us_per_s: int = Field(
        default=3000,
        ge=500,
        le=10_000,
        description="fastest change of the pulse, microseconds a second",
    )
    pause_motion: Literal["hold", "creep"] = Field(
        default="hold",
        description="in a pause: hold still, or creep at 2 breaths/min as in the paper",
    )
    servo_speed_us_per_s: float = Field(
        default=5000, ge=1000, description="the servo's top speed, microseconds of pulse a second"
    )
    servo_dead_band_us: float = Field(
        default=5, ge=0, le=50, description="change of pulse that the servo ignores, microseconds"
    )
    servo_lag_s: float = Field(
        default=0.03, ge=0, le=0.2, description="the servo's time constant, seconds"
    )

    @model_validator(mode="after")
    def _stroke_fits(self) -> Self:
        if self.rest_us + self.stroke_us > LONGEST_PULSE_US:
            raise ValueError(
                f"rest_us {self.rest_us} plus stroke_us {self.stroke_us} passes the longest pulse, "
                f"{LONGEST_PULSE_US} microseconds. Lower one of them."
            )
        return self
