#include "tests/farmer/audit.h"

#include "proto/checkpoint.h"
#include "server/farmer/parts.h"
#include "tests/farmer/events.h"

#include <stdlib.h>
#include <string.h>

/* Runs of an iteration's calls. */
struct tiles {
    struct span *spans;
    size_t count, capacity;
    uint64_t calls;
};

static void add_tile(struct tiles *tiles, uint64_t first, uint64_t count)
{
    if (tiles->count == tiles->capacity) {
        tiles->capacity = 2 * tiles->capacity + 64;
        tiles->spans = must(realloc(tiles->spans, tiles->capacity * sizeof *tiles->spans));
    }
    tiles->spans[tiles->count++] = (struct span){first, count};
    tiles->calls += count;
}

static void add_pieces(struct tiles *tiles, const struct round *round, const struct list_node *list)
{
    LIST_EACH (at, list) {
        const struct piece *piece = OWNER(at, struct piece, link);
        add_tile(tiles,
                 piece->sliced ? round_points(round, 0, piece->sliced->fraction) + piece->first
                               : round_points(round, 0, piece->first),
                 piece_points(piece));
    }
}

static void add_delivered(struct tiles *tiles, const struct round *round)
{
    for (size_t i = 0; i < round->tree.count; i++) {
        const struct sums *node = round->tree.nodes[i];
        add_tile(tiles, round_points(round, 0, node->first_fraction), node->calls);
    }
    LIST_EACH (at, &round->sliced) {
        const struct replay *sliced = OWNER(at, struct replay, link);
        for (size_t i = 0; i < sliced->span_count; i++)
            add_tile(tiles, round_points(round, 0, sliced->fraction) + sliced->spans[i].first,
                     sliced->spans[i].count);
    }
}

static int compare_tiles(const void *left, const void *right)
{
    const struct span *a = left;
    const struct span *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

static bool cover_exactly(struct tiles *tiles, uint64_t calls)
{
    if (tiles->count > 0)
        qsort(tiles->spans, tiles->count, sizeof *tiles->spans, compare_tiles);
    uint64_t next = 0;
    for (size_t i = 0; i < tiles->count; i++) {
        if (tiles->spans[i].first != next || tiles->spans[i].count == 0)
            return false;
        next += tiles->spans[i].count;
    }
    return next == calls;
}

static const char *audit_round(const struct round *round)
{
    struct tiles tiles = {0};
    add_delivered(&tiles, round);
    bool counted = tiles.calls == round->delivered;
    for (int level = 0; level < NODE_LEVELS; level++)
        add_pieces(&tiles, round, &round->stock.nodes[level]);
    add_pieces(&tiles, round, &round->stock.slices);
    add_pieces(&tiles, round, &round->stock.troubled);
    counted = counted && tiles.calls == round->delivered + round->stock.points;
    add_pieces(&tiles, round, &round->leased);
    bool covered = cover_exactly(&tiles, round->plan->calls);
    free(tiles.spans);
    if (!covered)
        return "a call is lost, or in two places";
    if (!counted)
        return "a round's counts are wrong";
    LIST_EACH (at, &round->leased) {
        const struct piece *piece = OWNER(at, struct piece, link);
        if (piece->lease_count == 0 || piece->leases[0]->piece != piece)
            return "a leased piece has no lease";
    }
    return NULL;
}

static const char *audit_job(const struct farmer_job *job)
{
    size_t leases = 0;
    for (uint32_t i = 0; i < job->round_count; i++) {
        const char *broken = audit_round(job->rounds[i]);
        if (broken)
            return broken;
        LIST_EACH (at, &job->rounds[i]->leased)
            leases += OWNER(at, struct piece, link)->lease_count;
    }
    if (leases != job->lease_count || (leases > 0 && !job->active))
        return "a job's leases are miscounted";
    int64_t workers = 0;
    uint32_t set_aside = 0;
    LIST_EACH (at, &job->assignments) {
        const struct assignment *assignment = OWNER(at, struct assignment, link);
        workers += assignment->worker->state == WORKER_TAKING;
        set_aside += assignment->set_aside;
    }
    if (set_aside > job->set_aside.workers || (set_aside > 0 && !job->set_aside.message[0]))
        return "a worker was set aside, and the client is not told";
    if (workers != job->crew.working.workers + job->crew.set_aside.workers)
        return "a job's crew is miscounted";
    return job->waiting_values > MAX_WAITING_VALUES ? "too many values wait" : NULL;
}

/* No thread may be idle while there is work that it could do. */
static bool is_kept_waiting(const struct farmer *farmer, const struct farmer_worker *worker)
{
    if (worker->state != WORKER_TAKING || !has_free_thread(worker))
        return false;
    LIST_EACH (at, &farmer->active) {
        const struct farmer_job *job = OWNER(at, struct farmer_job, link);
        bool has_work = job->round_count < job->plannable;
        for (uint32_t i = 0; i < job->round_count; i++)
            has_work |= job->rounds[i]->stock.points > job->rounds[i]->stock.troubled_points;
        if (has_work && !turns_is_yielding(job) && dispatch_allows(job, worker))
            return true;
    }
    return false;
}

static const char *audit_line(const struct farmer *farmer, bool needs_code)
{
    int64_t ahead = INT64_MAX;
    LIST_EACH (at, &farmer->waiting[needs_code]) {
        const struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (priority_of(job) > ahead)
            return "a job waits behind one of a lower priority";
        ahead = priority_of(job);
    }
    if (farmer->takers[needs_code].workers == 0)
        return NULL;
    LIST_EACH (at, &farmer->active) {
        const struct farmer_job *job = OWNER(at, struct farmer_job, link);
        const struct list_node *first = farmer->waiting[needs_code].next;
        bool keeps_slot = job->needs_code == needs_code && !turns_is_yielding(job) &&
                          farmer->formula_slots != 1U << job->slot;
        if (keeps_slot && ahead != INT64_MAX &&
            priority_of(job) < priority_of(OWNER(first, struct farmer_job, link)))
            return "a job keeps its slot from one of a higher priority";
    }
    return NULL;
}

const char *audit(const struct world *world)
{
    const struct farmer *farmer = world->farmer;
    if (world->violation[0])
        return world->violation;
    const struct list_node *lists[] = {&farmer->active, &farmer->waiting[0], &farmer->waiting[1],
                                       &farmer->ended};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        LIST_EACH (at, lists[i]) {
            const char *broken = audit_job(OWNER(at, struct farmer_job, link));
            if (broken)
                return broken;
        }
    }
    for (int needs_code = 0; needs_code < 2; needs_code++) {
        const char *broken = audit_line(farmer, needs_code);
        if (broken)
            return broken;
    }
    size_t leases = 0;
    LIST_EACH (at, &farmer->workers) {
        const struct farmer_worker *worker = OWNER(at, struct farmer_worker, link);
        leases += worker->lease_count;
        if (worker->lease_count > MAX_LEASES_PER_THREAD * worker->threads)
            return "a worker holds too many leases";
        uint32_t load = 0;
        LIST_EACH (held, &worker->leases)
            load += OWNER(held, struct open_lease, link)->width;
        if (load != worker->load)
            return "a worker's load is miscounted";
        if (is_kept_waiting(farmer, worker))
            return "a thread is idle while there is work";
    }
    return leases == farmer->leases.count ? NULL : "the workers' leases are miscounted";
}

struct run *run_undisturbed(const struct run *start, const struct evaluator *evaluator)
{
    struct error error;
    enum simd simd = SIMD_PORTABLE;
    struct run *run = must(simd_choose(NULL, &simd, &error) ? run_copy(start, &error) : NULL);
    struct sampler *sampler = must(sampler_new(simd));
    while (!run_is_finished(run)) {
        struct plan *plan = must(run_plan(run, 0, &error));
        struct sums *sums = must(sample_node(sampler, (struct sample){plan, &plan->whole, 0},
                                             plan->fractions, evaluator, &error));
        if (!run_record(run, plan, sums, &error))
            abort();
        sums_free(sums);
        plan_release(plan);
    }
    sampler_free(sampler);
    return run;
}

static struct bytes stored_form(struct run run, const struct job *job)
{
    struct bytes bytes = {0};
    struct error error;
    run.job = *job;
    run.seconds = 0;
    if (!snapshot_encode(&(struct snapshot){.run = &run}, &bytes, &error))
        abort();
    return bytes;
}

bool has_bits_of(struct world *world, uint64_t id, const struct run *reference)
{
    struct error error;
    struct job_report report;
    if (!farmer_report_job(world->farmer, world->now, id, &report, &error) ||
        report.state != JOB_DONE)
        return false;
    struct bytes found = stored_form(*report.run, &reference->job);
    struct bytes expected = stored_form(*reference, &reference->job);
    bool same = found.size == expected.size && memcmp(found.data, expected.data, found.size) == 0;
    free(found.data);
    free(expected.data);
    return same;
}

bool has_undisturbed_bits(struct world *world, uint64_t id, const struct run *start,
                          struct problem *problem)
{
    const struct evaluator evaluator = evaluator_of(problem);
    struct run *reference = run_undisturbed(start, &evaluator);
    bool same = has_bits_of(world, id, reference);
    run_free(reference);
    return same;
}
