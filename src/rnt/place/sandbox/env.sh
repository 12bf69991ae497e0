# shellcheck shell=sh disable=SC2154
# Stands in for an allowed env. With no PATH, as after "env -i", a command would be looked for in /usr/bin, past the
# sandbox. So this puts PATH back, before the variables that the caller gives.
# Reads: _fake_real

# -S with plain words is those words.
case ${1-} in
  -S) _fake_env_text=${2-} _fake_env_taken=2 ;;
  -S*) _fake_env_text=${1#-S} _fake_env_taken=1 ;;
  *) _fake_env_text='' ;;
esac
case $_fake_env_text in
  '' | *[\\\'\"\$#]*) ;;
  *)
    shift "$_fake_env_taken"
    set -f
    # shellcheck disable=SC2086
    set -- $_fake_env_text "$@"
    ;;
esac

_fake_env_options=0 _fake_env_drops='' _fake_env_skips='' _fake_env_command='' _fake_env_over='' _fake_env_left=$#
for _fake_env_word; do
  _fake_env_left=$((_fake_env_left - 1))
  case $_fake_env_over$_fake_env_skips$_fake_env_word in
    skipPATH) _fake_env_drops=yes _fake_env_skips='' ;;
    - | --ignore-environment | -uPATH | --unset=PATH | -i | -i[v0]* | -[v0]i) _fake_env_drops=yes ;;
    -iu | -iC) _fake_env_drops=yes _fake_env_skips=skip ;;
    -[uCP] | --unset | --chdir) _fake_env_skips=skip ;;
    -S* | --split-string*) _fake_env_command='' && break ;;
    -*) ;;
    *)
      if [ -z "$_fake_env_skips" ]; then
        _fake_env_over=over
        case $_fake_env_word in *=*) continue ;; esac
        _fake_env_command=$_fake_env_word
        break
      fi
      _fake_env_skips=''
      ;;
  esac
  _fake_env_options=$((_fake_env_options + 1))
done

# Those that only print the variables run nothing, and would show it.
case ${_fake_env_drops:+${_fake_env_command##*/}}/$_fake_env_left in /* | env/0 | printenv/*) exec "$_fake_real" "$@" ;; esac
[ "${FAKE_PHASE-}" != hook ] || exec "$_fake_real" "$@"
for _fake_env_word; do
  [ "$_fake_env_options" != 0 ] || set -- "$@" "PATH=$PATH"
  _fake_env_options=$((_fake_env_options - 1))
  set -- "$@" "$_fake_env_word"
  shift
done
exec "$_fake_real" "$@"
