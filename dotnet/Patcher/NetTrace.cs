using System.Text;

namespace Fslive.Patcher;

/// <summary>The stacks and events of a trace in version 4 or 5 of the nettrace format.</summary>
sealed class NetTrace
{
    const byte BeginObject = 5;
    const int PreambleSize = 32;
    const int TraceObjectSize = 48;

    public readonly HashSet<ulong> Addresses = [];
    public readonly List<(int Id, ArraySegment<byte> Payload)> Events = [];

    readonly BinaryReader input;
    readonly byte[] bytes;
    readonly Dictionary<int, int> eventIds = [];

    public NetTrace(MemoryStream recorded)
    {
        (input, bytes) = (new(recorded), recorded.GetBuffer());
        Position = PreambleSize;
        while (input.ReadByte() == BeginObject)
        {
            // Two tags and two versions come before the name of the object's type, and one tag after it.
            Position += 10;
            var kind = Encoding.ASCII.GetString(input.ReadBytes(input.ReadInt32()));
            Position++;
            var size = kind == "Trace" ? TraceObjectSize : input.ReadInt32();
            if (kind != "Trace")
                Position = (Position + 3) & ~3;
            var end = Position + size;
            if (kind == "StackBlock")
                ReadStacks();
            else if (kind is "EventBlock" or "MetadataBlock")
                ReadEvents(end, areDescriptions: kind == "MetadataBlock");
            Position = end + 1;
        }
    }

    int Position
    {
        get => (int)input.BaseStream.Position;
        set => input.BaseStream.Position = value;
    }

    void ReadStacks()
    {
        Position += sizeof(int);
        for (var stacks = input.ReadInt32(); stacks > 0; stacks--)
        for (var frames = input.ReadInt32() / IntPtr.Size; frames > 0; frames--)
            Addresses.Add(IntPtr.Size == sizeof(ulong) ? input.ReadUInt64() : input.ReadUInt32());
    }

    void ReadEvents(int end, bool areDescriptions)
    {
        Position += BitConverter.ToUInt16(bytes, Position);
        var (description, size) = (0, 0);
        while (Position < end)
        {
            // Each flag says that a field differs from the previous event's.
            var flags = input.ReadByte();
            if ((flags & 1) != 0)
                description = input.Read7BitEncodedInt();
            var numbers = ((flags & 2) != 0 ? 3 : 0) + ((flags & 4) != 0 ? 1 : 0) + ((flags & 8) != 0 ? 1 : 0) + 1;
            for (; numbers > 0; numbers--)
                input.Read7BitEncodedInt64();
            Position += ((flags & 16) != 0 ? 16 : 0) + ((flags & 32) != 0 ? 16 : 0);
            if ((flags & 128) != 0)
                size = input.Read7BitEncodedInt();
            var next = Position + size;
            if (areDescriptions)
            {
                var id = input.ReadInt32();
                while (input.ReadUInt16() != 0) { }
                eventIds[id] = input.ReadInt32();
            }
            else
                Events.Add((eventIds[description], new(bytes, Position, size)));
            Position = next;
        }
    }
}
