"""The columns of the arrays in which the event loop counts. `Totals` says what each holds."""

WAIT, RESPONSE = range(2)
"""Of `bins`, and of the times that are kept of each customer."""
ARRIVED, LOST, GAVE_UP, DELAYED, SERVED, LATE, BATCHES, WAITED, SERVING, LONGEST, BUSY, PRESENT, WITHIN = range(13)
"""Of `sums`. Up to LONGEST they count customers as they leave, by the shift in which they came. BUSY and PRESENT are
integrals over the shift's time. From WITHIN on, each counts those who started within one of the times."""
TIME, ON_DUTY, FULL = range(3)
"""Of `clock`: a shift's time, the integral of its servers, and its time without a free one. With replicas, that is
while somebody waits."""
