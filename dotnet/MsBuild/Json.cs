using System.Text;
using System.Text.Json;

namespace Fslive.MsBuild;

/// <summary>Writes the records that src/projects/records.ts reads. The serializer would cost 100 ms to warm up.</summary>
internal static class Json
{
    public static string Record(string kind, Action<Utf8JsonWriter> writeFields)
    {
        var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            json.WriteString("kind", kind);
            writeFields(json);
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    public static void WriteStrings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (var value in values)
            json.WriteStringValue(value);
        json.WriteEndArray();
    }
}
