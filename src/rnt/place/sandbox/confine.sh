# shellcheck shell=sh disable=SC2154,SC3013
# The hook of rnt --sandbox. A fake from before the run has saved the real PATH for its body or real
# command. This gives it the sandbox instead, behind the other bindirs that were on that PATH.
# Reads: _fake_allowed _fake_bindirs _fake_dir _fake_scope _fake_tools
# Sets: _fake_path

case $_fake_path in
  *"$_fake_scope.path"*) ;;
  *)
    _fake_confine_path=$_fake_tools _fake_confine_bindirs=$_fake_bindirs _fake_confine_count=0
    while [ -n "$_fake_confine_bindirs" ]; do
      _fake_confine_saved=$_fake_path:
      while [ -n "$_fake_confine_saved" ]; do
        [ ! "${_fake_confine_saved%%:*}" -ef "${_fake_confine_bindirs%%:*}" ] ||
          _fake_confine_path=$_fake_confine_path:$_fake_scope.fakes/$_fake_confine_count
        _fake_confine_saved=${_fake_confine_saved#*:}
      done
      _fake_confine_bindirs=${_fake_confine_bindirs#*:} _fake_confine_count=$((_fake_confine_count + 1))
    done
    # The case's own fake has another PATH only if the case set one.
    [ "$_fake_dir" -ef "$_fake_scope.bin" ] || _fake_path=$_fake_confine_path:$_fake_allowed:$_fake_scope.path
    ;;
esac
