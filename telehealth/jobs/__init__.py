"""The one runner of background work.

A job is a row, added in the transaction that calls for it. A Celery message only wakes a worker,
so one that is lost or repeated costs a delay at most.

types     declaring a type of job, and adding one
attempt   what a job's function is given
runner    claiming, retrying, sweeping and giving up
waking    the message that wakes a worker
courier   the process that runs the jobs that call outside services, and the sweep
mail      the jobs that send email
deleting  the job that deletes stored files
"""
