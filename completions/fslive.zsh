#compdef fslive
# Tab completion for fslive. Add to ~/.zshrc, after compinit:  eval "$(fslive completions zsh)"
_fslive() {
  local -a lines
  lines=(${(f)"$(fslive "--complete=${(Q)PREFIX}" "${(@Q)words[2,CURRENT-1]}" 2>/dev/null)"})
  case $lines[1] in
    :files) compset -P '--*='; _files ;;
    :folders) compset -P '--*='; _files -/ ;;
    *)
      lines=("${(@)lines/$'\t'/:}")
      _describe fslive lines
      ;;
  esac
}

# As a file named _fslive in $fpath, this text is itself the function.
if [[ $funcstack[1] == _fslive ]]; then _fslive; else compdef _fslive fslive; fi
