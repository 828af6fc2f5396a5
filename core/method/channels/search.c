#include "core/method/channels/search.h"

#include "core/base/arithmetic.h"
#include "core/evidence/needs.h"
#include "core/method/channels/fit/fit.h"
#include "core/method/channels/outskirts.h"
#include "core/run/budget.h"
#include "core/run/warmup.h"

/* The points of a training step in which the first channels are looked for. */
#define FIRST_POINTS 2048
#define MOST_FIRST_CHANNELS 24
/* An integrand has no peaks to speak of if more than this share of even points is effective, */
#define EVEN_ENOUGH 0.25
/* and one grid suits it if more than this share of the grid's is, */
#define GRID_ENOUGH 0.5
/* or this share, where each call is dear. */
#define FRUGAL_GRID_ENOUGH 0.05
/* Below this share, events need channels even if the integral does not. */
#define FAIR_GRID 0.3
#define MOST_TRAININGS_FIRST 4
/* The grid has left a place if its points are so many times sparser there than even ones. */
#define LEFT_BEHIND 3.0
/* So many effective even points have met every peak that is like those which they found. */
#define WELL_SEEN 30.0
#define FEWEST_STEP_CALLS 256
#define USUAL_STEPS 10
#define MOST_STEPS 14 /* where the grid is hopeless */
#define HOPELESS_GRID 0.05
/* A needle is a channel that fewer points of a training step would hit. */
#define NEEDLE_HITS 30.0
#define LAG 1.5
#define SEEN_MORE 1.2
#define TRIAL_STEPS 2 /* the size of the trial */

static bool is_possible(const struct run *run)
{
    return auto_is_choosing(&run->job) && run->shape.dims <= MAX_CHANNEL_DIMS &&
           !(job_has(&run->job, OPTION_ALPHA) && run->job.alpha == 0);
}

/* Such a range is centred on one peak, so its even points come only by luck to another. */
static bool has_open_range(const struct run *run)
{
    bool is_open = false;
    for (size_t end = 0; end < 2 * (size_t)run->shape.dims; end++)
        is_open = is_open || scaling_is_open(run->grid.scaling, end / 2, end % 2);
    return is_open;
}

/* The steps of the search in this round of warm-up. */
static size_t count_steps(const struct run *run)
{
    size_t steps = 0;
    for (size_t i = run_round_start(run); i < run->iteration_count; i++)
        steps += run->iterations[i].role == ROLE_SEARCH;
    return steps;
}

/* A twelfth of a training step, but enough to fit a few channels. */
static uint64_t step_calls(const struct run *run, uint64_t training_calls)
{
    uint64_t least = max(4 * channel_parameters(run->shape.dims), FEWEST_STEP_CALLS);
    uint64_t calls = power_of_two_from(max(training_calls / 16, least));
    return min(budget_gives_warmup_calls(&run->job) ? 2 * calls : 4 * calls, MAX_KEPT_POINTS);
}

static double map_jacobian(const struct map *map, const double *unit)
{
    double jacobian = 1;
    for (size_t axis = 0; axis < map->dims; axis++) {
        const double *edges = map_axis(map, axis);
        while (edges[1] <= unit[axis])
            edges++;
        jacobian *= (edges[1] - edges[0]) * map->bins;
    }
    return jacobian;
}

/* Whether the grid has all but left one of the places where the first points found a peak. */
static bool has_left_a_peak(const struct grid *grid)
{
    for (size_t i = 0; i < grid->mixture->count; i++) {
        double unit[MAX_CHANNEL_DIMS];
        mixture_locate(grid->mixture, i, unit);
        if (map_jacobian(&grid->map, unit) > LEFT_BEHIND)
            return true;
    }
    return false;
}

static bool is_needle(const struct grid *grid, size_t index, uint64_t calls)
{
    const struct mixture *mixture = grid->mixture;
    double unit[MAX_CHANNEL_DIMS];
    mixture_locate(mixture, index, unit);
    double hits = (double)calls / map_jacobian(&grid->map, unit);
    for (size_t axis = 0; axis < mixture->space.dims; axis++) {
        double slope;
        space_coordinate(mixture->space.extents[axis], unit[axis], &slope);
        double width = 1 / (channel_sharpness(&mixture->channels[index], axis) * slope);
        hits *= min_real(sqrt(2 * M_PI) * width, 1);
    }
    return hits < NEEDLE_HITS;
}

bool search_is_needed(const struct run *run)
{
    const struct mixture *mixture = run->grid.mixture;
    const struct iteration *training = run_last_training(run);
    if (!job_has(&run->job, OPTION_PEAKS) || !is_possible(run) || !mixture)
        return false;
    bool is_needed = mixture->peaks.length > 0;
    for (size_t i = 0; !is_needed && training && i < mixture->count; i++)
        is_needed = is_needle(&run->grid, i, training->calls);
    return is_needed;
}

static bool is_worth_a_search(const struct run *run)
{
    const struct mixture *mixture = run->grid.mixture;
    const struct iteration *training = run_last_training(run);
    if (mixture->guesses > 0 || search_is_needed(run) || mixture->stage == SEARCH_CHOSEN ||
        !training || has_left_a_peak(&run->grid) || has_open_range(run))
        return true;
    if (!auto_makes_trials(run))
        return effective_share(training) < FRUGAL_GRID_ENOUGH;
    return mixture->channels[0].exact || effective_share(training) < GRID_ENOUGH;
}

/* The grid comes first, since it is the mixture's broad part and shows whether a search can pay. */
static bool is_time_to_begin(const struct run *run, uint64_t left, uint64_t training_calls)
{
    size_t trainings = run_trainings(run);
    if (trainings == 0)
        return false;
    if (search_is_needed(run) && run_last_training(run)->non_zero == 0)
        return true;
    if (trainings == 1)
        return left < 2 * training_calls || (budget_is_frugal(&run->job) && has_open_range(run));
    return trainings >= MOST_TRAININGS_FIRST || left < 3 * training_calls ||
           warmup_has_settled(run, run_last_training(run));
}

/* Whether the search may take so many steps in all, with `left` calls for the next and the rest. */
static bool has_room(const struct run *run, size_t steps, uint64_t calls, uint64_t left)
{
    const struct iteration *training = run_last_training(run);
    bool is_hopeless = !training || effective_share(training) < HOPELESS_GRID;
    return steps <= (is_hopeless ? MOST_STEPS : USUAL_STEPS) &&
           left >= (steps - count_steps(run) + TRIAL_STEPS) * calls;
}

/* Begins the search, or goes on with it, or ends it with its trial. */
static bool take_step(const struct run *run, uint64_t left, struct step *step)
{
    const struct mixture *mixture = run->grid.mixture;
    if (!is_possible(run) || !mixture || mixture->count + mixture->peaks.length == 0 ||
        auto_trial_of(run, &channels_candidate))
        return false;
    size_t steps = count_steps(run);
    uint64_t calls = steps > 0 ? run_last(run)->calls : step_calls(run, step->calls);
    if (steps == 0) {
        if (!is_worth_a_search(run) || !has_room(run, 2, calls, left))
            return false;
    } else if (run_last(run)->role != ROLE_SEARCH || left < calls) {
        return false;
    }
    bool is_trial =
        steps > 0 && (mixture->stage >= SEARCH_OVER || !has_room(run, steps + 1, calls, left));
    *step = (struct step){.warmup = true,
                          .role = is_trial ? ROLE_TRIAL : ROLE_SEARCH,
                          .method = METHOD_SOBOL,
                          .has_channels = true,
                          .calls = is_trial ? min(TRIAL_STEPS * calls, left) : calls};
    return true;
}

static bool search(const struct run *run, uint64_t left, struct step *step)
{
    return (count_steps(run) > 0 || is_time_to_begin(run, left, step->calls)) &&
           take_step(run, left, step);
}

static bool owns(const struct iteration *iteration)
{
    return iteration->role == ROLE_TRIAL && iteration->channels > 0;
}

/* What is left of the variance of a close fit lies in smooth ripples, which sequences even out. */
static double rate(const struct run *run, const struct iteration *trial)
{
    (void)run;
    return effective_share(trial) > 0.98 ? 0.8 : 0.56;
}

const struct candidate channels_candidate = {
    .name = "channels", .search = search, .trial = take_step, .owns = owns, .rate = rate};

bool search_can_wait(const struct run *run)
{
    const struct mixture *mixture = run->grid.mixture;
    const struct iteration *first = &run->iterations[0];
    return !has_open_range(run) && count_steps(run) == 0 && !job_has(&run->job, OPTION_PEAKS) &&
           mixture->stage != SEARCH_CHOSEN && warmup_has_found(run) &&
           first->effective_points >= WELL_SEEN;
}

bool search_doubts_grid(const struct run *run)
{
    return has_left_a_peak(&run->grid) || effective_share(run_last_training(run)) < FAIR_GRID;
}

bool search_inherits_channels(const struct run *run)
{
    return is_possible(run) && grid_channels(&run->grid) &&
           !auto_trial_of(run, &channels_candidate);
}

bool search_suits_events(const struct run *run)
{
    const struct iteration *trial = auto_trial_of(run, &channels_candidate);
    const struct iteration *training = run_last_training(run);
    return grid_channels(&run->grid) ||
           (trial && training && effective_share(trial) > effective_share(training));
}

/* The first training step of a round has seen the most, unless it saw next to nothing. */
static bool looks_for_basins(const struct run *run, const struct step *step)
{
    const struct mixture *mixture = run->grid.mixture;
    if (!is_possible(run) || !step->warmup || step->role != ROLE_TRAIN ||
        (mixture && mixture->count > 0))
        return false;
    const struct iteration *last = run_last_training(run);
    /* What each component needs is known only after a step. */
    size_t blind = run_round_start(run) == 0 && needs_are_wanted(run) ? 1 : 0;
    if (run_trainings(run) <= blind)
        return run_trainings(run) == blind;
    return !last || !last->warmup || last->non_zero == 0 || effective_share(last) < HOPELESS_GRID;
}

static void find_space(const struct run *run, struct space *space)
{
    static const enum extent extents[2][2] = {{EXTENT_INTERVAL, EXTENT_TO_INFINITY},
                                              {EXTENT_FROM_INFINITY, EXTENT_LINE}};
    const struct scaling *scaling = run->grid.scaling;
    space->dims = run->shape.dims;
    for (size_t axis = 0; axis < space->dims; axis++)
        space->extents[axis] =
            (uint8_t)extents[scaling_is_open(scaling, axis, 0)][scaling_is_open(scaling, axis, 1)];
}

/* Makes sure that the run has a mixture, which may be empty. */
static bool provide_mixture(struct run *run, struct error *error)
{
    if (!run->grid.mixture)
        run->grid.mixture = mixture_new(0);
    if (!run->grid.mixture) {
        error_no_memory(error);
        return false;
    }
    if (run->grid.mixture->count == 0)
        find_space(run, &run->grid.mixture->space);
    return true;
}

bool search_set_peaks(struct run *run, const double *places, size_t count, struct error *error)
{
    if (!is_possible(run))
        return true;
    if (!provide_mixture(run, error))
        return false;
    kept_free(&run->grid.mixture->peaks);
    return kept_append(&run->grid.mixture->peaks, places, count * run->shape.dims, error);
}

bool search_has_ignored_peaks(const struct run *run)
{
    return job_has(&run->job, OPTION_PEAKS) && !search_inherits_channels(run) &&
           (!is_possible(run) || !run->grid.mixture || run->grid.mixture->peaks.length > 0);
}

static bool guess_peaks(struct mixture *mixture, const struct run *run, struct error *error)
{
    const struct kept *peaks = &run->grid.mixture->peaks;
    size_t dims = run->shape.dims;
    if (mixture->count == 0)
        find_space(run, &mixture->space);
    for (size_t at = 0; run->grid.scaling && at < peaks->length; at += dims) {
        double place[MAX_CHANNEL_DIMS];
        for (size_t axis = 0; axis < dims; axis++) {
            double unit = scaling_unit(run->grid.scaling, axis, peaks->numbers[at + axis]);
            double slope;
            place[axis] = space_coordinate(mixture->space.extents[axis], unit, &slope);
        }
        if (!fit_guess_peak(mixture, place, error))
            return false;
    }
    return true;
}

bool search_lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    struct error *error)
{
    if (!step->has_channels) {
        plan->kept_points = looks_for_basins(run, step) ? FIRST_POINTS : 0;
        return true;
    }
    if (!mixture_copy(&plan->mixture, run->grid.mixture, false, error))
        return false;
    if (step->role == ROLE_SEARCH) {
        plan->kept_points = MAX_KEPT_POINTS;
        if (!guess_peaks(plan->mixture, run, error))
            return false;
        mixture_share_for_search(plan->mixture);
        /* Exact channels can spare their points. Others do so once. */
        if (has_open_range(run) && plan->mixture->guesses == 0 &&
            (mixture_is_exact(plan->mixture) || count_steps(run) == 1))
            outskirts_add_copies(plan->mixture);
    }
    /* Exact channels need no help from the grid, and even points may show what they lack. */
    if (step->role == ROLE_SEARCH && mixture_is_exact(plan->mixture)) {
        map_free(&plan->map);
        if (!map_init(&plan->map, plan->shape.dims, 1, error))
            return false;
    }
    plan->mixture->map = plan->map;
    return map_init(&plan->map, plan->shape.dims, 1, error);
}

static bool find_first_channels(struct run *run, const struct plan *plan, const struct sums *sums,
                                struct error *error)
{
    const struct tail *tail = &sums->tail;
    size_t dims = run->shape.dims;
    size_t points = kept_count(&sums->kept, dims);
    bool is_even = square(tail->absolute) > EVEN_ENOUGH * tail->squares * (double)plan->calls;
    if (points == 0 || (is_even && !has_open_range(run)))
        return true;
    size_t most = step_calls(run, plan->calls) / (6 * channel_parameters(dims));
    return provide_mixture(run, error) &&
           fit_first_channels(run->grid.mixture, &sums->kept, points == plan->kept_points,
                              min(max(most, 2), MOST_FIRST_CHANNELS), error);
}

static double error_of_one_call(const struct iteration *step)
{
    return (step->joint_error > 0 ? step->joint_error : step->error) * sqrt((double)step->calls);
}

/* Channels that have had their time and are far behind the grid will not catch up. That says
 * nothing against those that are exact, or have seen more than the grid. */
static bool is_behind_grid(const struct run *run)
{
    const struct iteration *training = run_last_training(run);
    const struct iteration *last = run_last(run);
    if (!training || has_left_a_peak(&run->grid) || search_is_needed(run) ||
        mixture_is_exact(run->grid.mixture) || last->magnitude > SEEN_MORE * training->magnitude)
        return false;
    return effective_share(training) > HOPELESS_GRID &&
           error_of_one_call(last) > LAG * error_of_one_call(training);
}

bool search_learn(struct run *run, const struct step *step, const struct plan *plan,
                  const struct sums *sums, struct error *error)
{
    if (!step->warmup && run->grid.mixture &&
        (plan->mixture || run->grid.mixture->stage == SEARCH_CHOSEN))
        run->grid.mixture->stage = plan->mixture ? SEARCH_CHOSEN : SEARCH_OVER;
    if (!step->warmup && run->grid.mixture)
        kept_free(&run->grid.mixture->scouts);
    if (!step->warmup || plan->kept_points == 0)
        return true;
    if (!plan->mixture)
        return find_first_channels(run, plan, sums, error);
    size_t steps = count_steps(run);
    uint64_t left = budget_warmup_left(run);
    bool lags = steps >= 2 && is_behind_grid(run);
    size_t copies =
        plan->mixture->guesses > 0 ? 0 : plan->mixture->count - run->grid.mixture->count;
    bool is_last = lags || !has_room(run, steps + 2, plan->calls, left);
    struct search_step found = {&sums->kept, plan->mixer, plan->calls, steps, copies, is_last};
    struct mixture *mixture;
    if (!mixture_copy(&mixture, plan->mixture, false, error))
        return false;
    const struct kept *scouts = &run->grid.mixture->scouts;
    if (!kept_append(&mixture->scouts, scouts->numbers, scouts->length, error) ||
        !fit_mixture(mixture, found, error)) {
        mixture_free(mixture);
        return false;
    }
    mixture_free(run->grid.mixture);
    run->grid.mixture = mixture;
    if (mixture->stage == SEARCH_OVER)
        outskirts_note_escape(mixture, run->grid.scaling);
    return true;
}

void search_explain(const struct run *run, struct text *text)
{
    const struct iteration *training = run_last_training(run);
    if (run->shape.dims > MAX_CHANNEL_DIMS && auto_is_choosing(&run->job) && training &&
        (effective_share(training) < GRID_ENOUGH || job_has(&run->job, OPTION_PEAKS)))
        text_printf(text, "; channels are not tried in more than %d dimensions", MAX_CHANNEL_DIMS);
}
