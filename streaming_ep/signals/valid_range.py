"""A sample that is infinite, stands for no observation, or lies outside the valid range is a gap."""

import numpy as np

from .preparation import Preparation
from .samples import Samples

_LARGEST = 1e100  # beyond this, sums could overflow


class ValidRange(Preparation):
    name = "valid range"

    def take(self, samples: Samples) -> list[Samples]:
        values = samples.values
        is_observed = np.abs(values) < _LARGEST
        for label in self.missing:
            if not isinstance(label, str):
                is_observed &= (values != label) & (values != np.float32(label))
        is_valid = is_observed
        if self.options.valid and is_observed.any():
            low, high = np.array(self.options.valid).T
            is_valid = is_observed & (values >= low) & (values <= high)
        if is_valid.all():
            return [samples]
        kept = np.asarray(is_valid.all(axis=1))
        outside = int(np.count_nonzero(is_observed.all(axis=1) & ~kept))
        values = np.where(kept[:, None], values, np.nan)
        return [samples._replace(values=values, left_out={"not valid": outside} if outside else {})]
