namespace Fslive.Compiler.PerFile

open System
open FSharp.Compiler.Syntax

/// A file's syntax. It is large and quick to make again, so the collector may take it once it is released.
type internal SyntaxTree(input: ParsedInput) =
    let emptied (contents: obj) (file: 'File) =
        file
        |> Access.copyWith "_contents" contents
        |> Access.copyWith "_identifiers" Set.empty<string>
        :?> 'File

    let heading =
        match input with
        | ParsedInput.ImplFile file -> ParsedInput.ImplFile(emptied List.empty<SynModuleOrNamespace> file)
        | ParsedInput.SigFile file -> ParsedInput.SigFile(emptied List.empty<SynModuleOrNamespaceSig> file)

    let weak = WeakReference<ParsedInput> input
    let mutable held = Some input

    /// The file's names, without its declarations.
    member _.Heading: ParsedInput = heading

    member _.Whole: ParsedInput option =
        match held, weak.TryGetTarget() with
        | None, (true, whole) -> Some whole
        | _ -> held

    member _.Release() : unit = held <- None
