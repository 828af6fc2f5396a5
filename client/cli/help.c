#include "client/cli/help.h"

const char help_vegasfarm[] =
    "Examples:\n"
    "  vegasfarm run 'exp(-x^2-y^2)' x=-inf:inf y=-inf:inf --rtol 1e-5\n"
    "  vegasfarm run --job peak.json --json\n"
    "  vegasfarm-server &\n"
    "  vegasfarm-worker &\n"
    "  vegasfarm submit --wait 'x*y' x=0:1 y=0:1\n"
    "\n"
    "Usage:\n"
    "  vegasfarm COMMAND [ARGUMENTS] [FLAGS]\n"
    "  vegasfarm COMMAND --help\n"
    "\n"
    "Adaptive Monte Carlo integration with VEGAS, in this process or on a farm of\n"
    "workers. A job and its seed decide every digit, wherever it runs.\n";

const char help_environment[] =
    "Environment:\n"
    "  VEGASFARM_STATE    stands in for --state\n"
    "  VEGASFARM_SERVER   stands in for --server\n"
    "  VEGASFARM_KEY      stands in for --key\n"
    "  VEGASFARM_THREADS  stands in for --threads\n"
    "  VEGASFARM_SIMD     forces a code path: portable, avx2, avx512 or neon\n"
    "  NO_COLOR           turns colour off\n";

const char help_run[] =
    "Examples:\n"
    "  vegasfarm run 'exp(-x^2-y^2)' x=-inf:inf y=-inf:inf --rtol 1e-5\n"
    "  vegasfarm run 'prod(i=1:8, cos(m*z[i]))' 'z[8]=0:1' --param m=0.5\n"
    "  vegasfarm run 'x*y' x=0:1 y=0:1-x --histogram 's=x+y:0:1:10'\n"
    "  vegasfarm run --job peak.json --seed 7 --json\n"
    "  vegasfarm run 'exp(-m*x^2)' x=0:1 --scan m=1:3:5 --csv scan.csv\n"
    "  vegasfarm run --plugin ./libamplitude.so 'x[8]=0:1' --checkpoint a.vf\n"
    "  vegasfarm run --command 'python3 f.py' x=0:1 y=0:1-x\n"
    "\n"
    "Usage:\n"
    "  vegasfarm run FORMULA NAME=LOW:HIGH... [FLAGS]\n"
    "  vegasfarm run --job FILE [FLAGS]\n"
    "\n"
    "Integrates in this process, on all cores. What the job leaves open is chosen\n"
    "from its samples. Ctrl-C stops it, saves the checkpoint if there is one, and\n"
    "prints the result so far.\n";

const char help_submit[] =
    "Examples:\n"
    "  vegasfarm submit --wait 'x*y' x=0:1 y=0:1\n"
    "  vegasfarm submit --job peak.json --rtol 1e-6 --name 'narrow peak'\n"
    "  vegasfarm submit 'exp(-m*x^2)' x=0:1 --scan m=1,2,5 --priority 1\n"
    "  vegasfarm submit --plugin ./libamplitude.so 'x[8]=0:1' --json\n"
    "  vegasfarm submit --job peak.json --server head:8342 --key client.key\n"
    "\n"
    "Usage:\n"
    "  vegasfarm submit FORMULA NAME=LOW:HIGH... [FLAGS]\n"
    "  vegasfarm submit --job FILE [FLAGS]\n"
    "\n"
    "Queues a job on the farm, and prints its number once it is safely stored. A\n"
    "plugin is sent along; plugins and commands run only on workers that were\n"
    "started with --allow-code.\n";

const char help_wait[] =
    "Examples:\n"
    "  vegasfarm wait 7\n"
    "  vegasfarm wait 7 --json --report peak.html\n"
    "  vegasfarm wait 7-20 23 --csv scan.csv\n"
    "\n"
    "Usage:\n"
    "  vegasfarm wait ID... [FLAGS]\n"
    "\n"
    "Follows a job to its end, through restarts of the server, and prints the result.\n"
    "Several jobs are shown as a scan is. Ctrl-C leaves the jobs running.\n";

const char help_status[] =
    "Examples:\n"
    "  vegasfarm status\n"
    "  vegasfarm status 7 --json\n"
    "  vegasfarm status --only queued,running --by ada\n"
    "  vegasfarm status --name 'higgs*'\n"
    "\n"
    "Usage:\n"
    "  vegasfarm status [ID...] [FLAGS]\n"
    "\n"
    "Lists the farm's jobs with their parameters and warnings, or shows one as it\n"
    "stands. A job that cannot proceed says why. For one job that has ended, the exit\n"
    "status is that of wait.\n";

const char help_workers[] =
    "Examples:\n"
    "  vegasfarm workers\n"
    "  vegasfarm workers --json\n"
    "\n"
    "Usage:\n"
    "  vegasfarm workers [FLAGS]\n"
    "\n"
    "Lists the connected workers, with the calls that each has delivered, and whether\n"
    "it runs code: plugins and commands.\n";

const char help_extend[] =
    "Examples:\n"
    "  vegasfarm extend 7 --iterations 20 --wait\n"
    "  vegasfarm extend 7 --rtol 1e-6 --max-calls 1e11\n"
    "  vegasfarm extend 7-20 --priority 1\n"
    "\n"
    "Usage:\n"
    "  vegasfarm extend ID... [FLAGS]\n"
    "\n"
    "Lets a job go on with its grid and results kept. Iterations, calls and seconds\n"
    "are totals, and include what is spent already. A job that has used up one of\n"
    "them needs more of it to reach a tighter tolerance.\n";

const char help_cancel[] =
    "Examples:\n"
    "  vegasfarm cancel 7\n"
    "  vegasfarm cancel 7-20 23\n"
    "  vegasfarm cancel --by ada --only queued\n"
    "\n"
    "Usage:\n"
    "  vegasfarm cancel ID... [FLAGS]\n"
    "\n"
    "Stops jobs and keeps their results. Each can go on later with extend.\n";

const char help_remove[] =
    "Examples:\n"
    "  vegasfarm remove 7\n"
    "  vegasfarm remove 7-20 23\n"
    "  vegasfarm remove --older-than 30d\n"
    "\n"
    "Usage:\n"
    "  vegasfarm remove ID... [FLAGS]\n"
    "\n"
    "Deletes jobs that have ended, with their results, also from a full disk. status\n"
    "takes the same numbers and flags, and shows which jobs those are.\n";

const char help_export[] =
    "Examples:\n"
    "  vegasfarm export 7 peak.vf\n"
    "  vegasfarm run --checkpoint peak.vf --iterations 20\n"
    "\n"
    "Usage:\n"
    "  vegasfarm export ID FILE [FLAGS]\n"
    "\n"
    "Writes a job's checkpoint, for --checkpoint, --grid or report. The job may still\n"
    "be running.\n";

const char help_report[] =
    "Examples:\n"
    "  vegasfarm report peak.vf -o peak.html\n"
    "  vegasfarm report 7 -o peak.html\n"
    "  vegasfarm report 7-20 -o scan.html\n"
    "\n"
    "Usage:\n"
    "  vegasfarm report FILE -o PAGE.html\n"
    "  vegasfarm report ID -o PAGE.html\n"
    "\n"
    "Draws a checkpoint, or a job of the farm, as one self-contained page: the result\n"
    "and its warnings, the iterations, the grid, the histograms, and the job to run\n"
    "it again. Several jobs are drawn against the parameter in which they differ.\n";

const char help_sample[] =
    "Examples:\n"
    "  vegasfarm sample peak.vf --count 10000 -o weighted.csv\n"
    "  vegasfarm sample peak.vf --count 10000 --unweighted --seed 2 -o events.csv\n"
    "\n"
    "Usage:\n"
    "  vegasfarm sample FILE --count N [--unweighted] -o FILE.csv\n"
    "\n"
    "Draws events from the job that a checkpoint holds, and writes their variables,\n"
    "observables and weights. The weights add up to the integral. It runs the job's\n"
    "plugin or command, so take checkpoints only from people whom you trust. Give\n"
    "--plugin and --file if those have moved.\n";

const char help_dashboard[] =
    "Examples:\n"
    "  vegasfarm dashboard\n"
    "  vegasfarm dashboard --listen 127.0.0.1:9000 --token-file dashboard.token\n"
    "\n"
    "Usage:\n"
    "  vegasfarm dashboard [FLAGS]\n"
    "\n"
    "Serves the farm's live page, and /metrics for Prometheus, until Ctrl-C. It is\n"
    "read-only, and needs the token in the URL that it prints.\n";
