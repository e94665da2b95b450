#!/bin/sh
# Runs a study as a Slurm job array, on a cluster whose nodes share this folder:
#
#   job=$(sbatch --parsable slurm.sh STUDY.yaml)
#   sbatch --dependency=afterok:$job --wrap "mpmesh sweep STUDY.yaml --merge"
#
# A task that runs out of time keeps its finished runs. Submit the whole array again to carry on.
#
#SBATCH --job-name=mpmesh
#SBATCH --array=1-16
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00

exec mpmesh sweep "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --jobs "${SLURM_CPUS_PER_TASK:-1}"
