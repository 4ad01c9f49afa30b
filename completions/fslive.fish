# Tab completion for fslive. Save it:  fslive completions fish > ~/.config/fish/completions/fslive.fish
function __fslive_complete
    set -l earlier (commandline -opc)
    set -e earlier[1]
    set -l current (commandline -ct)
    set -l lines (fslive "--complete=$current" $earlier 2>/dev/null)
    # Fish offers paths after a command that it does not know.
    switch "$lines[1]"
        case :files
            complete -C "__fslive_unknown $current"
        case :folders
            complete -C "__fslive_unknown $current" | string match -- '*/'
        case '*'
            string join \n -- $lines
    end
end

complete -c fslive -f -a '(__fslive_complete)'
