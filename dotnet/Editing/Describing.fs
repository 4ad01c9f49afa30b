/// Puts the compiler's tooltips and completions into words, for the compiler host and the REPL worker.
module Fslive.Editing.Describing

open System.Collections.Concurrent
open System.Collections.Generic
open System.IO
open System.Text.RegularExpressions
open System.Xml
open System.Xml.Linq
open FSharp.Compiler.EditorServices
open FSharp.Compiler.Symbols
open FSharp.Compiler.Text

let private summaryIn (entry: XElement) : string =
    match entry.Element(XName.Get "summary") with
    | null -> ""
    | summary ->
        // <see cref="T:System.String"/> has its words in an attribute.
        for link in
            summary.Descendants()
            |> Seq.filter (fun link -> link.IsEmpty && link.HasAttributes)
            |> List.ofSeq do
            link.Value <- Regex.Replace(link.FirstAttribute.Value, @"^\w:", "")

        Regex.Replace(summary.Value, @"\s+", " ").Trim()

let private files =
    ConcurrentDictionary<string, System.DateTime * IDictionary<string, string>>()

let private summariesIn (file: string) : IDictionary<string, string> =
    let written = File.GetLastWriteTimeUtc file

    match files.TryGetValue file with
    | true, (known, summaries) when known = written -> summaries
    | _ ->
        let summaries =
            XDocument.Load(file).Descendants(XName.Get "member")
            |> Seq.filter _.HasAttributes
            |> Seq.map (fun entry -> entry.FirstAttribute.Value, summaryIn entry)
            |> dict

        files[file] <- written, summaries
        summaries

/// Empty when there is none, or it is not well-formed.
let summaryOf (documentation: FSharpXmlDoc) : string =
    try
        match documentation with
        | FSharpXmlDoc.FromXmlText text when text.NonEmpty ->
            summaryIn (XElement.Parse $"<member>{text.GetXmlText()}</member>")
        | FSharpXmlDoc.FromXmlFile(assembly, key) when File.Exists(Path.ChangeExtension(assembly, "xml")) ->
            match summariesIn(Path.ChangeExtension(assembly, "xml")).TryGetValue key with
            | true, summary -> summary
            | _ -> ""
        | _ -> ""
    with :? XmlException ->
        ""

/// Compilers from 43.13 wrap the parts in a type of their own.
let textOf (text: obj) : string =
    match text with
    | :? (TaggedText[]) as parts -> parts |> Array.map _.Text |> String.concat ""
    | _ -> text.GetType().GetProperty("Text").GetValue text :?> string

/// The signature and the summary of each overload.
let partsOf (ToolTipText elements) : (string * string)[] =
    [|
        for element in elements do
            match element with
            | ToolTipElement.Group overloads ->
                for overload in overloads do
                    textOf overload.MainDescription, summaryOf overload.XmlDoc
            | _ -> ()
    |]

let kindOf (glyph: FSharpGlyph) : string =
    match glyph with
    | FSharpGlyph.NameSpace -> "namespace"
    | FSharpGlyph.Module -> "module"
    | FSharpGlyph.Method
    | FSharpGlyph.OverridenMethod
    | FSharpGlyph.ExtensionMethod -> "method"
    | FSharpGlyph.Property -> "property"
    | FSharpGlyph.Field -> "field"
    | FSharpGlyph.Event -> "event"
    | FSharpGlyph.EnumMember -> "case"
    | FSharpGlyph.Variable
    | FSharpGlyph.Constant -> "value"
    | _ -> "type"
