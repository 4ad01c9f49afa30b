# Tab completion for fslive. Add to $PROFILE:  fslive completions powershell | Out-String | Invoke-Expression
Register-ArgumentCompleter -Native -CommandName fslive -ScriptBlock {
    param($current, $command, $cursor)
    $earlier = @($command.CommandElements | Select-Object -Skip 1 |
        Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
    # Where there is no result, PowerShell offers paths.
    fslive "--complete=$current" @earlier 2>$null | Where-Object { -not $_.StartsWith(':') } | ForEach-Object {
        $word, $description = $_ -split "`t", 2
        if (-not $description) { $description = $word }
        [System.Management.Automation.CompletionResult]::new($word, $word, 'ParameterValue', $description)
    }
}
