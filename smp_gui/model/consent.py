"""What a user agrees to before jobs are sent to a device."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Terms:
    """So many jobs and seconds of estimated device time, for one run, on one instance (by its CRN) and plan."""

    run: str
    instance: str
    plan: str
    jobs: int
    seconds: float

    def cover(self, job: "Terms") -> bool:
        same_bill = (self.run, self.instance, self.plan) == (job.run, job.instance, job.plan)
        return same_bill and job.jobs <= self.jobs and job.seconds <= self.seconds

    def after(self, job: "Terms") -> "Terms":
        """What is left."""
        return replace(self, jobs=self.jobs - job.jobs, seconds=self.seconds - job.seconds)
