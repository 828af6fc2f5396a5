#include "client/json/document.h"

#include "core/base/number.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

json_t *document_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *document_count(uint64_t count)
{
    return count <= INT64_MAX ? json_integer((json_int_t)count) : json_real((double)count);
}

json_t *document_text(const char *string)
{
    if (text_is_utf8(string, strlen(string)))
        return json_string(string);
    struct text printable = {0};
    text_append_printable(&printable, string);
    json_t *value = printable.failed ? NULL : json_string(printable.data);
    text_free(&printable);
    return value;
}

json_t *document_optional_text(const char *string)
{
    return string && *string ? document_text(string) : json_null();
}

json_t *document_append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *document_put(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static int append_bytes(const char *bytes, size_t count, void *text)
{
    text_append_bytes(text, bytes, count);
    return 0;
}

/* Jansson would print 0.1 as 0.10000000000000001, so it gets all scalars but the real numbers. */
static void print_scalar(struct text *text, const json_t *value)
{
    char number[NUMBER_BYTES];
    if (json_is_real(value)) {
        text_append(text, number_format(json_real_value(value), number));
        text_append(text, strpbrk(number, ".e") ? "" : ".0");
    } else if (json_dump_callback(value, append_bytes, text, JSON_ENCODE_ANY | JSON_ENSURE_ASCII)) {
        text->failed = true;
    }
}

static void print_key(struct text *text, const char *key)
{
    json_t *string = json_string(key);
    print_scalar(text, string);
    text_append(text, ": ");
    json_decref(string);
}

static bool is_container(const json_t *value)
{
    return json_is_array(value) || json_is_object(value);
}

static bool holds_containers(json_t *value)
{
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        if (is_container(json_object_iter_value(at)))
            return true;
    }
    return is_container(json_array_get(value, 0));
}

/* What holds only scalars takes one line, so that the rows of a table read as rows. */
static void print_value(struct text *text, json_t *value, int indent)
{
    if (!is_container(value)) {
        print_scalar(text, value);
        return;
    }
    bool tall = holds_containers(value);
    void *member = json_object_iter(value);
    text_append(text, json_is_array(value) ? "[" : "{");
    for (size_t i = 0; member || i < json_array_size(value); i++) {
        text_append(text, i == 0 ? "" : tall ? "," : ", ");
        if (tall)
            text_printf(text, "\n%*s", indent + 2, "");
        if (member)
            print_key(text, json_object_iter_key(member));
        print_value(text, member ? json_object_iter_value(member) : json_array_get(value, i),
                    indent + 2);
        member = json_object_iter_next(value, member);
    }
    if (tall)
        text_printf(text, "\n%*s", indent, "");
    text_append(text, json_is_array(value) ? "]" : "}");
}

char *document_print(json_t *value)
{
    struct text text = {0};
    print_value(&text, value, 0);
    text_append(&text, "\n");
    json_decref(value);
    return text_take(&text);
}
