# Turns a program's --help into a man page. Variables: name, summary, version, others.
# In the help, a line such as "Usage:" opens a section, indented lines are kept as they are,
# and other lines are prose.

function escape(text,    out, i, c) {
    for (i = 1; i <= length(text); i++) {
        c = substr(text, i, 1)
        out = out (c in glyphs ? glyphs[c] : c)
    }
    return "\\&" out
}

function add(line) {
    body[section] = body[section] line "\n"
}

function set_verbatim(on) {
    if (on != verbatim)
        add(on ? ".nf" : ".fi")
    verbatim = on
}

function open_section(title) {
    set_verbatim(0)
    section = title == "USAGE" ? "SYNOPSIS" : title == "FLAGS" ? "OPTIONS" : title
    if (!(section in body)) {
        order[++sections] = section
        body[section] = ""
    }
}

function add_flag(line,    gap) {
    gap = index(line "  ", "  ")
    add(".TP\n\\fB" escape(substr(line, 1, gap - 1)) "\\fR")
    add_prose(substr(line, gap))
}

function add_prose(line) {
    sub(/^ +/, "", line)
    if (line != "")
        add(escape(line))
}

BEGIN {
    glyphs["\\"] = "\\e"
    glyphs["-"] = "\\-"
    glyphs["'"] = "\\(aq"
    glyphs["`"] = "\\(ga"
    glyphs["^"] = "\\(ha"
    verbatim = 0
    open_section("SYNOPSIS")
    open_section("DESCRIPTION")
    open_section("EXAMPLES")
}

/^[A-Z][A-Za-z ]*:$/ { open_section(toupper(substr($0, 1, length($0) - 1))); next }
/^$/ { after_gap = 1; next }
section == "OPTIONS" && /^  -/ { add_flag(substr($0, 3)); next }
section == "OPTIONS" && /^ / { add_prose($0); next }
/^  / { set_verbatim(1); add(escape(substr($0, 3))); after_gap = 0; next }
{
    open_section("DESCRIPTION")
    if (after_gap && body[section] != "")
        add(".PP")
    after_gap = 0
    add_prose($0)
}

END {
    set_verbatim(0)
    printf ".TH %s 1 \"\" \"vegasfarm %s\" \"User Commands\"\n.nh\n.ad l\n", toupper(name), version
    printf ".SH NAME\n%s \\- %s\n", name, summary
    for (i = 1; i <= sections; i++)
        printf ".SH %s\n%s", order[i], body[order[i]]
    print ".SH SEE ALSO"
    count = split(others, pages, " ")
    for (i = 1; i <= count; i++)
        printf ".BR %s (1)%s\n", pages[i], i < count ? "," : ""
}
