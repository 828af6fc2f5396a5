#!/bin/bash
# One job on many nodes, which saves itself two minutes before its time limit:
#
#     sbatch --ntasks=64 mpi.sbatch peak.vf --job peak.json
#
# The same command goes on from the checkpoint, on any number of tasks. Jobs of one name run one
# after another, so a long run can be queued several times at once.
#
#SBATCH --job-name=vegasfarm-mpi
#SBATCH --dependency=singleton
#SBATCH --time=12:00:00
#SBATCH --signal=TERM@120
set -eu

checkpoint=${1:?usage: sbatch mpi.sbatch CHECKPOINT JOB...}
shift
cpus=${SLURM_CPUS_PER_TASK:-1}

# srun does not inherit --cpus-per-task. `srun --mpi=list` shows what your site has beside pmix.
exec srun --mpi=pmix --cpus-per-task="$cpus" \
    vegasfarm-mpi --threads "$cpus" --checkpoint "$checkpoint" "$@"
