# shellcheck shell=bash
# Bash completion for vegasfarm's programs. The build appends _vegasfarm_words and the `complete` line.

# _vegasfarm_offer CURRENT COMPGEN_ARGUMENT...
_vegasfarm_offer() {
    mapfile -t COMPREPLY < <(compgen "${@:2}" -- "$1")
}

_vegasfarm() {
    local program=${1##*/} current=$2 previous=$3 word argument='' words=()
    COMPREPLY=()
    # Bash splits --flag=value at the sign.
    if [[ $current == = ]]; then
        current=''
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    if [[ $program == vegasfarm ]] && ((COMP_CWORD > 1)) && [[ ${COMP_WORDS[1]} != help ]]; then
        program+=-${COMP_WORDS[1]}
    fi
    read -ra words < <(_vegasfarm_words "$program")
    for word in "${words[@]}"; do
        [[ $word != "$previous="* ]] || argument=${word#*=}
    done

    if [[ $argument == *'|'* ]]; then
        _vegasfarm_offer "$current" -W "${argument//|/ }"
    elif [[ $argument == DIR ]]; then
        compopt -o filenames 2>/dev/null
        _vegasfarm_offer "$current" -d
    elif [[ -z $argument && ($current == -* || $program == vegasfarm) ]]; then
        _vegasfarm_offer "$current" -W "${words[*]%%=*}"
    elif [[ $argument == FILE || (-z $argument && $program =~ -(report|export|sample)$) ]]; then
        compopt -o filenames 2>/dev/null
        _vegasfarm_offer "$current" -f
    fi
}
