# Tab completion for fslive. Add to ~/.bashrc:  eval "$(fslive completions bash)"
_fslive() {
  local word line current=${COMP_WORDS[COMP_CWORD]} earlier=()
  # Bash splits --option=value at the sign.
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do [[ $word == = ]] || earlier+=("$word"); done
  [[ $current == = ]] && current=
  COMPREPLY=()
  while IFS= read -r line; do
    # The bash of macOS has no compopt.
    case $line in
      :files) compopt -o default 2>/dev/null || _fslive_paths -f "$current" ;;
      :folders) compopt -o dirnames 2>/dev/null || _fslive_paths -d "$current" ;;
      *) COMPREPLY+=("${line%%$'\t'*}") ;;
    esac
  done < <(fslive "--complete=$current" "${earlier[@]}" 2>/dev/null)
}

_fslive_paths() {
  local path
  while IFS= read -r path; do COMPREPLY+=("$(printf %q "$path")"); done < <(compgen "$1" -- "$2")
}

complete -F _fslive fslive
