/// Resolves NuGet packages apart from F# Interactive, which remembers a failure and cannot unload a success.
module Fslive.Repl.Packages

open System
open System.IO
open System.Runtime.InteropServices
open System.Text.RegularExpressions
open FSharp.Compiler.DependencyManager
open Fslive.Repl.Directives

/// A package that an #r names. `Version` is set when it asks for exactly one.
type Wanted =
    {
        Id: string
        Version: string option
        Directive: Directive
    }

let private exactVersion = Regex(@"^\[?(\d[\w.+-]*)\]?$")

let isSource (directive: Directive) : bool =
    match directive with
    | ForManager("nuget", _) -> directive.Name = "i"
    | _ -> false

let wantedBy (directive: Directive) : Wanted option =
    match directive with
    | ForManager("nuget", line) when directive.Name = "r" ->
        let parts = line.Split(',', StringSplitOptions.TrimEntries)

        let part (name: string) (position: int) =
            parts
            |> Array.tryPick (fun part ->
                match part.Split('=', 2, StringSplitOptions.TrimEntries) with
                | [| key; value |] when key.Equals(name, StringComparison.OrdinalIgnoreCase) -> Some value
                | _ -> None)
            |> Option.orElse (
                parts
                |> Array.tryItem position
                |> Option.filter (fun part -> not (part.Contains '='))
            )

        part "Include" 0
        |> Option.map (fun id ->
            {
                Id = id
                Version =
                    part "Version" 1
                    |> Option.map exactVersion.Match
                    |> Option.filter _.Success
                    |> Option.map _.Groups.[1].Value
                Directive = directive
            })
    | _ -> None

/// The method has gained a parameter in some compilers, so its arguments are given by type.
let private nuget (provider: DependencyProvider) (report: ResolvingErrorReport) : IDependencyManagerProvider =
    let find = typeof<DependencyProvider>.GetMethod "TryFindDependencyManagerByKey"

    let arguments: obj[] =
        [|
            for parameter in find.GetParameters() do
                match parameter.Name with
                | "compilerTools" -> Seq.empty<string>
                | "outputDir" -> ""
                | "reportError" -> report
                | "key" -> "nuget"
                | _ -> null
        |]

    find.Invoke(provider, arguments) :?> IDependencyManagerProvider

/// Gives the assemblies that these #r and #i lines bring, or what NuGet said against them.
let resolve (directory: string) (directives: Directive list) : Result<string list, string list> =
    use provider = new DependencyProvider()
    let complaints = ResizeArray()

    let report =
        ResolvingErrorReport(fun kind _ message ->
            if kind = ErrorReportType.Error then
                complaints.Add message)

    let lines =
        directives
        |> List.choose (fun directive ->
            (|ForManager|_|) directive |> Option.map (fun (_, line) -> directive.Name, line))

    // F# Interactive asks in the same words, and so finds this answer in the package manager's cache.
    let platform =
        (if OperatingSystem.IsWindows() then "win"
         elif OperatingSystem.IsMacOS() then "osx"
         else "linux")
        + "-"
        + (string RuntimeInformation.OSArchitecture).ToLowerInvariant()

    let framework = $"net{Environment.Version.Major}.0"

    let result =
        provider.Resolve(
            nuget provider report,
            ".fsx",
            lines,
            report,
            framework,
            platform,
            directory,
            "stdin.fsx",
            "stdin.fsx"
        )

    if result.Success then
        Ok(List.ofSeq result.Resolutions)
    else
        // Each line starts with the path of a temporary project, which tells the user nothing.
        [ yield! complaints; yield! result.StdOut; yield! result.StdError ]
        |> List.map (fun line -> Regex.Replace(line, @"^.*Project\.fsproj\s*:\s*(error )?", "").Trim())
        |> List.filter (String.IsNullOrWhiteSpace >> not)
        |> List.distinct
        |> Error

/// The package and version of an assembly in NuGet's own folder.
let (|InPackage|_|) (path: string) : (string * string) option =
    let found =
        Regex.Match(path, @"([^\\/]+)[\\/](\d+\.\d+\.\d[^\\/]*)[\\/](lib|ref|runtimes)[\\/]")

    if
        found.Success
        && File.Exists(Path.Combine(path[.. found.Groups[3].Index - 1], ".nupkg.metadata"))
    then
        Some(found.Groups[1].Value, found.Groups[2].Value)
    else
        None
