#!/bin/bash
# Workers that join a standing farm whenever Slurm has room, and leave when it has no work for them:
#
#     sbatch --array=1-100 workers.sbatch
#     sbatch --array=1-100 workers.sbatch --server login1:8342 --key worker.key --allow-code
#
# The first form finds the server through its state folder in a shared home. Pre-emption and the
# time limit send SIGTERM, on which a worker hands its work back.
#
#SBATCH --job-name=vegasfarm-worker
#SBATCH --array=1-10
#SBATCH --cpus-per-task=4
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

exec vegasfarm-worker --name "slurm-${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" \
    --threads "$SLURM_CPUS_PER_TASK" --idle-exit 120 "$@"
