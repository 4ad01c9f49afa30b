/// Collects diagnostics as fsc prints them: at their adjusted severity, and without those that are switched off.
module internal Fslive.Compiler.PerFile.Reporting

open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.CompilerDiagnostics
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.DiagnosticsLogger
open Fslive.Compiler
open Fslive.Compiler.Messages

let isError (diagnostic: Diagnostic) : bool = diagnostic.Severity = "error"

let hasErrors (diagnostics: Diagnostic list) : bool = List.exists isError diagnostics

// Compilers before 43.11 keep the severity beside the diagnostic, and later ones in it.
let private unpack (entry: obj) =
    match entry with
    | :? (PhasedDiagnostic * FSharpDiagnosticSeverity) as pair -> pair
    | _ -> entry :?> PhasedDiagnostic, Access.get "Severity@" entry :?> FSharpDiagnosticSeverity

let private describe (config: TcConfig) (diagnostic: PhasedDiagnostic, severity: FSharpDiagnosticSeverity) =
    [
        for formatted in CollectFormattedDiagnostics(config, severity, diagnostic, true) do
            match formatted with
            | FormattedDiagnostic.Long(_, details) ->
                let range =
                    details.Location
                    |> Option.filter (fun location -> not location.IsEmpty)
                    |> Option.map _.Range

                let found =
                    WholeProject.diagnosticAt range severity details.Canonical.ErrorNumber details.Message

                // The formatted range has #line directives applied, but its columns depend on the style of output.
                match diagnostic.Range with
                | Some raw when found.File <> "" ->
                    { found with
                        Column = raw.StartColumn + 1
                        EndColumn = raw.EndColumn + 1
                    }
                | _ -> found
            | FormattedDiagnostic.Short(_, message) -> WholeProject.diagnosticAt None severity 0 message
    ]

/// Runs one phase of the compiler, and gives what it reported.
let collect (config: TcConfig) (phase: BuildPhase) (work: DiagnosticsLogger -> 'T) : 'T * Diagnostic list =
    // A message shows types as they are when it is raised, and inference goes on changing them.
    let captured =
        CapturingDiagnosticsLogger("fslive", fun diagnostic -> diagnostic.EagerlyFormatCore true)

    let logger =
        GetDiagnosticsLoggerFilteringByScopedNowarn(config.diagnosticsOptions, captured)

    use _ = UseDiagnosticsLogger logger
    use _ = UseBuildPhase phase
    let result = work logger
    result, captured.Diagnostics |> List.collect (box >> unpack >> describe config)

/// For a step whose diagnostics only the whole compiler can word.
let expectSilence (config: TcConfig) (phase: BuildPhase) (work: unit -> 'T) : 'T =
    match collect config phase (fun _ -> work ()) with
    | result, diagnostics when not (hasErrors diagnostics) -> result
    | _, diagnostics -> raise (Unsupported (List.find isError diagnostics).Message)

/// fsc stops at its limit of errors.
let upToLimit (config: TcConfig) (diagnostics: Diagnostic list) : Diagnostic list =
    let mutable errors = 0

    [
        for diagnostic in diagnostics do
            if isError diagnostic then
                errors <- errors + 1

            if errors <= config.maxErrors then
                diagnostic
    ]
