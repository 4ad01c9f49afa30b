/// Finds the text and the types that each question needs, and remembers the last few.
module Fslive.Compiler.Language.Questions

open System
open System.IO
open System.Runtime.CompilerServices
open System.Threading
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Channel
open Fslive.Compiler
open Fslive.Compiler.Messages

let private textOf (source: Source) : Text =
    let bytes =
        source.Content
        |> Option.map Convert.FromBase64String
        |> Option.orElse (Sources.bytesOf source.Path source.Hash)
        // A compile has put another text in its place. The daemon then sends them all.
        |> Option.defaultWith (fun () -> failwith "The text is not here.")

    {
        FileName = source.Path
        Version = source.Hash
        Code = lazy SourceText.ofString (Sources.textOf bytes)
    }

let private ownTextOf (subject: Subject) : Text =
    subject.Sources
    |> Array.find (fun source -> source.Path = subject.Path)
    |> textOf

let private treeOf (subject: Subject) (cancellation: CancellationToken) : ParsedInput =
    let text = ownTextOf subject

    Projects.treeOf subject text
    |> Option.defaultWith (fun () -> (PublicChecker.parse subject text cancellation).ParseTree)

let private checkableOf (subject: Subject) (cancellation: CancellationToken) : Text * Checkable =
    let texts = subject.Sources |> List.ofArray |> List.map textOf

    let earlier, text =
        texts |> List.takeWhile (fun one -> one.FileName <> subject.Path), ownTextOf subject

    text,
    Projects.checkable subject earlier text cancellation
    |> Option.defaultWith (fun () -> PublicChecker.checkable subject texts text cancellation)

let private keptChecks = 4
let private recent = ref List.empty<obj * string * Lazy<Checked>>

/// An editor asks several things about one text at once. They share a check, which none of them can cancel.
let private check (text: Text, checkable: Checkable) : Checked =
    let version = text.FileName + text.Version

    let result =
        lock recent (fun () ->
            let same, others =
                recent.Value
                |> List.partition (fun (basis, known, _) ->
                    obj.ReferenceEquals(basis, checkable.Basis) && known = version)

            let (_, _, result) as entry =
                List.tryHead same
                |> Option.defaultValue (checkable.Basis, version, lazy (checkable.Check CancellationToken.None))

            let isCurrent (_, known: string, _) = not (known.StartsWith text.FileName)
            recent.Value <- List.truncate keptChecks (entry :: List.filter isCurrent others)
            result)

    result.Value

/// Far smaller than a check, so kept for every file while the state before it lives.
let private indexes = ConditionalWeakTable<obj, string * UsesResult>()

let private uses (request: UsesParams) (cancellation: CancellationToken) : UsesResult =
    let text, checkable = checkableOf request.Subject cancellation
    let version = text.FileName + text.Version

    match indexes.TryGetValue checkable.Basis with
    | true, (known, all) when known = version -> all
    | _ ->
        let all = Uses.read (check (text, checkable))
        indexes.AddOrUpdate(checkable.Basis, (version, all))
        all
    |> Uses.choose request

let serve (channel: DaemonChannel) : unit =
    let typed (request: Request<'Params, 'Result>) (subjectOf: 'Params -> Subject) answer =
        channel.Handle(
            request,
            fun asked cancellation -> answer asked (check (checkableOf (subjectOf asked) cancellation))
        )

    let untyped (request: Request<About, 'Result>) answer =
        channel.Handle(request, fun asked cancellation -> answer asked.Subject (treeOf asked.Subject cancellation))

    channel.Handle(
        Protocol.Parse,
        fun { Subject = subject } cancellation ->
            (PublicChecker.parse subject (ownTextOf subject) cancellation).Diagnostics
            |> PublicChecker.describe subject.Path
    )

    untyped Protocol.Tree (fun _ -> Tree.read)
    untyped Protocol.Declarations (fun _ -> Declarations.read)
    untyped Protocol.Folds (ownTextOf >> Declarations.folds)
    channel.Handle(Protocol.Uses, uses)

    typed Protocol.TypeCheck _.Subject (fun asked file ->
        PublicChecker.describe asked.Subject.Path (Seq.append file.Parsing.Diagnostics file.Checking.Diagnostics))

    typed Protocol.Tip _.Subject Typing.tip
    typed Protocol.Suggestions _.Subject Typing.suggestions
    typed Protocol.Overloads _.Subject Typing.overloads
    typed Protocol.Hints _.Subject Hints.read
    typed Protocol.Explore _.Subject Exploring.explore
    typed Protocol.Containers _.Subject Exploring.containers
