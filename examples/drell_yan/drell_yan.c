/* The cross section of p p -> Z/photon -> e+ e- at leading order, in picobarns, with cuts on the
 * leptons. It reads its parton densities from a table that travels with the job, and gives three
 * observables for histograms and events. The table is a toy, so the numbers are for show.
 *
 *     cc -O2 -shared -fPIC drell_yan.c -o libdrell_yan.so -lm
 *     vegasfarm run --job job.json --checkpoint drell_yan.vf --report drell_yan.html
 *     vegasfarm sample drell_yan.vf --count 10000 --unweighted -o events.csv
 *
 * `vegasfarm submit --wait` and `mpirun vegasfarm-mpi` take the same job, and give the same bits.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_ROWS 200
#define Z_MASS 91.1876
#define Z_WIDTH 2.4952
#define SIN2_WEAK 0.2312
#define ALPHA (1 / 128.0)
#define PICOBARNS 0.389379e9 /* in 1/GeV^2 */
#define PI 3.14159265358979323846

/* The table's columns: x, and then x times the density of each parton. */
enum {
    X,
    UP,
    ANTI_UP,
    DOWN,
    ANTI_DOWN,
    COLUMNS
};

static double table[MOST_ROWS][COLUMNS]; /* with log(x) in place of x */
static size_t rows;
static double energy, least_pt, largest_eta;

static int read_table(const char *name)
{
    FILE *file = fopen(name, "r");
    if (!file) {
        perror(name);
        return 1;
    }
    for (char line[256]; rows < MOST_ROWS && fgets(line, sizeof line, file);) {
        if (line[0] == '#')
            continue;
        char *rest = line;
        for (int column = 0; column < COLUMNS; column++)
            table[rows][column] = strtod(rest, &rest);
        table[rows][X] = log(table[rows][X]);
        rows++;
    }
    (void)fclose(file);
    return rows < 2;
}

/* NOLINTNEXTLINE(clang-diagnostic-missing-prototypes) */
int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
             const double values[])
{
    for (size_t i = 0; i < params; i++) {
        if (strcmp(names[i], "energy") == 0)
            energy = values[i];
        else if (strcmp(names[i], "least_pt") == 0)
            least_pt = values[i];
        else if (strcmp(names[i], "largest_eta") == 0)
            largest_eta = values[i];
    }
    return dims != 3 || components != 1 || energy <= 0 || read_table("partons.dat");
}

/* The densities at x, linear in log(x) between the table's rows. */
static void look_up(double x, double densities[COLUMNS])
{
    double place = log(x);
    size_t row = 1;
    while (row + 1 < rows && table[row][X] < place)
        row++;
    const double *below = table[row - 1], *above = table[row];
    double share = (place - below[X]) / (above[X] - below[X]);
    for (int parton = UP; parton < COLUMNS; parton++)
        densities[parton] = (below[parton] + share * (above[parton] - below[parton])) / x;
}

/* For a quark and its antiquark, per unit of the cosine between the quark and the electron. */
static double partonic(double mass, double cosine, double charge)
{
    double s = mass * mass, off_shell = s - Z_MASS * Z_MASS;
    double resonance = off_shell * off_shell + Z_MASS * Z_MASS * Z_WIDTH * Z_WIDTH;
    double strength = s / (4 * SIN2_WEAK * (1 - SIN2_WEAK));
    double mixed = strength * off_shell / resonance, pure = strength * strength / resonance;
    double axial = charge > 0 ? 0.5 : -0.5, vector = axial - 2 * charge * SIN2_WEAK;
    double lepton_axial = -0.5, lepton_vector = -0.5 + 2 * SIN2_WEAK;
    double even = charge * charge - 2 * charge * lepton_vector * vector * mixed +
                  (lepton_axial * lepton_axial + lepton_vector * lepton_vector) *
                      (axial * axial + vector * vector) * pure;
    double odd = 4 * lepton_axial * axial * (2 * lepton_vector * vector * pure - charge * mixed);
    return PI * ALPHA * ALPHA / (6 * s) * (even * (1 + cosine * cosine) + odd * cosine);
}

static double cross_section(double mass, double rapidity, double cosine)
{
    double one[COLUMNS], other[COLUMNS], sum = 0;
    look_up(mass / energy * exp(rapidity), one);
    look_up(mass / energy * exp(-rapidity), other);
    for (int quark = UP; quark < COLUMNS; quark += 2) {
        double charge = quark == UP ? 2.0 / 3 : -1.0 / 3;
        sum += one[quark] * other[quark + 1] * partonic(mass, cosine, charge) +
               one[quark + 1] * other[quark] * partonic(mass, -cosine, charge);
    }
    return PICOBARNS * 2 * mass / (energy * energy) * sum;
}

/* NOLINTNEXTLINE(clang-diagnostic-missing-prototypes) */
int vf_batch(size_t count, const double *x, double *f)
{
    for (size_t i = 0; i < count; i++) {
        double mass = x[i], rapidity = x[count + i], cosine = x[2 * count + i];
        double pt = mass / 2 * sqrt(1 - cosine * cosine), spread = atanh(cosine);
        int passes = pt > least_pt && fabs(rapidity) + fabs(spread) < largest_eta;
        f[i] = passes ? cross_section(mass, rapidity, cosine) : 0;
        /* The observables follow the one component, in the job's order. */
        f[count + i] = pt;
        f[2 * count + i] = rapidity + spread;
        f[3 * count + i] = rapidity - spread;
    }
    return 0;
}
