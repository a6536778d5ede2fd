"""The one runner of background work.

A job is a row, added in the transaction that calls for it. A Celery message only wakes a worker,
so one that is lost or repeated costs a delay at most.

types     declaring a type of job, and adding one
attempt   what a job's function is given
runner    claiming, retrying, sweeping and giving up
deleting  the job that deletes stored files
"""
