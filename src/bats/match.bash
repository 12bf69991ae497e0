# shellcheck shell=bash disable=SC2034,SC2154
# Comparing a call with one line of a plan.

# _fake_match ARG...: tries $_fake_line. Sets $_fake_body, or fails and sets $_fake_cause.
_fake_match() {
  _fake_body=" $_fake_line" _fake_cause=''
  if [[ $_fake_flavour == buildkite && $_fake_line == ::* ]]; then
    _fake_body=${_fake_line#::}
    return 0
  fi
  [[ $_fake_body == *' : '* ]] || return 0
  _fake_match_text=${_fake_body%%' : '*} _fake_body=${_fake_body#*' : '}

  set -f
  if [[ $_fake_flavour == jasonkarns ]]; then
    # shellcheck disable=SC2206
    _fake_match_patterns=($_fake_match_text)
  else
    # bash may abandon this function, or exit, on words that it cannot read. The cause is then already set.
    _fake_cause='bash cannot read the patterns of that line'
    eval "_fake_match_patterns=($_fake_match_text)" 2>/dev/null && _fake_cause=''
    # The status is also that of a $(...) among the words.
    [[ -z $_fake_cause ]] || ! declare -p _fake_match_patterns &>/dev/null || _fake_cause=''
  fi
  set +f
  [[ -z $_fake_cause ]] || return 1

  _fake_match_number=0
  for _fake_match_pattern in "${_fake_match_patterns[@]}"; do
    _fake_match_number=$((_fake_match_number + 1))
    if [[ $_fake_flavour == jasonkarns ]]; then
      # Not [[ ]], which would turn extglob on.
      # shellcheck disable=SC2254
      case ${!_fake_match_number} in $_fake_match_pattern) continue ;; esac
      _fake_show_text "$_fake_match_pattern"
    else
      [[ $_fake_match_pattern != '*' && $_fake_match_pattern != "${!_fake_match_number}" ]] || continue
      _fake_show_words "$_fake_match_pattern"
    fi
    _fake_match_differs "$_fake_shown" "$@"
    return 1
  done
  [[ $_fake_flavour == buildkite ]] && (($# > _fake_match_number++)) || return 0
  _fake_match_differs 'no more arguments' "$@"
  return 1
}

# _fake_match_differs EXPECTED ARG...
_fake_match_differs() {
  _fake_cause="argument $_fake_match_number: expected $1, received " _fake_shown=nothing
  shift
  (($# < _fake_match_number)) || _fake_show_words "${!_fake_match_number}"
  _fake_cause+=$_fake_shown
}
