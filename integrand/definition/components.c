/* The formula's values as components: one for each real value, and two for each complex one. */
#include "integrand/definition/context.h"

static bool read_components(struct context *context, const char *text)
{
    struct reader *reader = &context->reader;
    struct definition *definition = context->definition;
    struct shape *shape = &definition->shape;
    struct source source = {
        .text = text, .length = strlen(text), .label = "formula", .error = context->source.error};
    if (!reader_formula(reader, &source, MAX_COMPONENTS))
        return false;
    for (size_t i = 0; i < reader->value_count; i++) {
        definition->components[shape->components++] = reader->values[i].re;
        if (!reader->values[i].is_complex)
            continue;
        if (definition->is_logarithm)
            return error_set(source.error, ERROR_BAD_JOB,
                             "log_integrand needs a real formula, but this one is complex");
        shape->imaginary_parts[shape->components / 8] |= (uint8_t)(1U << shape->components % 8);
        definition->components[shape->components++] = reader->values[i].im;
    }
    return true;
}

bool read_formula(struct context *context, const struct job *job)
{
    struct shape *shape = &context->definition->shape;
    context->reader.unknown_name_note = "give it as a variable with limits, or as a parameter";
    context->reader.operations = 0;
    if (!job->formula) {
        shape->components = (uint32_t)job->components;
        return is_count((double)job->components, MAX_COMPONENTS) ||
               error_set(context->source.error, ERROR_BAD_JOB, "components must be from 1 to %d",
                         MAX_COMPONENTS);
    }
    if (!read_components(context, job->formula))
        return false;
    if (job_has(job, OPTION_COMPONENTS) && job->components != shape->components)
        return error_set(
            context->source.error, ERROR_BAD_JOB,
            "components is %llu, but the formula has %u: leave it out, or list as many "
            "in [ ]",
            (unsigned long long)job->components, shape->components);
    scope_reveal_job(context->reader.scope);
    return true;
}
