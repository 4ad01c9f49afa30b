/// Reflection reaches the parts of every kind of syntax, those of a later compiler too.
module Fslive.Compiler.Parts

open System
open System.Collections
open System.Collections.Concurrent
open FSharp.Compiler.Syntax
open FSharp.Reflection

let isSyntax (shape: Type) : bool =
    shape.Namespace = typeof<SynExpr>.Namespace

type private Reader(shape: Type) =
    let isList = shape.IsGenericType && typeof<IEnumerable>.IsAssignableFrom shape

    let isUnion =
        not isList
        && (isSyntax shape || shape.IsGenericType)
        && FSharpType.IsUnion shape

    let cases = if isUnion then FSharpType.GetUnionCases shape else [||]

    let tagOf =
        if isUnion then
            FSharpValue.PreComputeUnionTagReader shape
        else
            fun _ -> 0

    let fields =
        if isUnion then
            cases |> Array.map _.GetFields()
        elif isSyntax shape && FSharpType.IsRecord shape then
            [| FSharpType.GetRecordFields shape |]
        elif FSharpType.IsTuple shape then
            [| shape.GetProperties() |]
        else
            [| [||] |]

    let kinds =
        match cases with
        | [||] -> [| shape.Name |]
        | [| only |] -> [| only.DeclaringType.Name |]
        | _ -> cases |> Array.map (fun case -> $"{case.DeclaringType.Name}.{case.Name}")

    member _.Kind(syntax: obj) : string = kinds[tagOf syntax]

    member _.Fields(syntax: obj) : (string * obj) seq =
        if isList then
            syntax :?> IEnumerable |> Seq.cast<obj> |> Seq.map (fun element -> "", element)
        else
            fields[tagOf syntax] |> Seq.map (fun field -> field.Name, field.GetValue syntax)

let private readers = ConcurrentDictionary<Type, Reader>()

let private readerOf (syntax: obj) =
    readers.GetOrAdd(syntax.GetType(), fun shape -> Reader shape)

/// Such as SynExpr.App.
let kindOf (syntax: obj) : string = (readerOf syntax).Kind syntax

/// The elements of a list have no names.
let namedPartsOf (syntax: obj) : (string * obj) seq = (readerOf syntax).Fields syntax

let partsOf (syntax: obj) : obj seq = namedPartsOf syntax |> Seq.map snd
