#include "worker/pool/assembly.h"

#include "worker/pool/lease.h"

#include <stdlib.h>
#include <string.h>

static size_t value_count(const struct assembly *assembly, uint64_t points)
{
    return points * shape_columns(&assembly->plan->shape);
}

static bool add_values(struct assembly *assembly, const struct lease *part,
                       const struct answer *answer, struct error *error)
{
    const struct lease *lease = assembly->lease;
    if (answer->kind != ANSWER_VALUES ||
        answer->value_count != value_count(assembly, part->slice_count))
        return error_set(error, ERROR_PROTOCOL, "a part of a lease lacks its values");
    if (!assembly->values)
        assembly->values = malloc(value_count(assembly, lease->slice_count) * sizeof(double));
    if (!assembly->values)
        return error_no_memory(error);
    memcpy(assembly->values + value_count(assembly, part->slice_first - lease->slice_first),
           answer->values, answer->value_count * sizeof(double));
    return true;
}

/* They may come from a helper process, where a plugin can have written anywhere. */
static bool add_sums(struct assembly *assembly, const struct lease *part, struct answer *answer,
                     struct error *error)
{
    struct sums *sums = answer->sums;
    if (answer->kind != ANSWER_SUMS || sums->first_fraction != part->portion.first_fraction ||
        sums->fraction_count != part->portion.fraction_count)
        return error_set(error, ERROR_PROTOCOL, "a part of a lease lacks its sums");
    if (!sums_check(assembly->plan, &assembly->lease->portion, sums, error))
        return false;
    answer->sums = NULL;
    return tree_add(&assembly->tree, assembly->plan, sums, error);
}

bool assembly_add(struct assembly *assembly, const struct lease *part, struct answer answer)
{
    assembly->seconds += answer.seconds;
    if (answer.kind == ANSWER_SUMS || answer.kind == ANSWER_VALUES) {
        struct error error;
        bool fine = assembly->incomplete ||
                    (part->slice_count > 0 ? add_values(assembly, part, &answer, &error)
                                           : add_sums(assembly, part, &answer, &error));
        answer_free(&answer);
        if (fine)
            return false;
        answer = lease_error(part->id, &error);
    }
    if (assembly->incomplete && assembly->failure.kind != ANSWER_RETURNED) {
        answer_free(&answer);
        return false;
    }
    assembly->incomplete = true;
    assembly->failure = answer;
    return answer.kind != ANSWER_RETURNED;
}

struct answer assembly_finish(struct assembly *assembly)
{
    const struct lease *lease = assembly->lease;
    struct answer answer = assembly->failure;
    if (assembly->incomplete) {
        free(assembly->values);
    } else if (lease->slice_count > 0) {
        answer = (struct answer){ANSWER_VALUES, .values = assembly->values,
                                 .value_count = value_count(assembly, lease->slice_count)};
    } else {
        answer = (struct answer){ANSWER_SUMS,
                                 .sums = tree_take(&assembly->tree, lease->portion.first_fraction,
                                                   lease->portion.fraction_count)};
    }
    tree_free(&assembly->tree);
    answer.lease_id = lease->id;
    answer.seconds = assembly->seconds;
    return answer;
}
