// Asks Firsthand the question on standard input: as a stream, in one call, for typed
// data, and wrongly.
package main

//go:generate go run github.com/bufbuild/buf/cmd/buf@v1.75.0 generate

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	pb "firsthand.example/gen/firsthand/v1"
)

const timeout = time.Minute

// Any value that the sources do not give is null, so each field of offer is a pointer.
const offerSchema = `{
	"type": "object",
	"properties": {"price": {"type": "number"}, "currency": {"type": "string"}}
}`

type offer struct {
	Price    *float64 `json:"price"`
	Currency *string  `json:"currency"`
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: echo QUESTION | research HOST:PORT")
	}
	input := bufio.NewScanner(os.Stdin)
	input.Scan()
	if err := run(os.Args[1], os.Getenv("FIRSTHAND_API_KEY"), input.Text()); err != nil {
		log.Fatal(describe(err))
	}
}

func run(address, key, query string) error {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	gateway := pb.NewGatewayServiceClient(conn)
	ctx := metadata.AppendToOutgoingContext(context.Background(), "authorization", "Bearer "+key)

	request := &pb.ResearchRequest{Query: query}
	if err := stream(ctx, gateway, request); err != nil {
		return err
	}
	if err := research(ctx, gateway, request); err != nil {
		return err
	}
	if err := typed(ctx, gateway, "What does the Ondrela kettle cost?"); err != nil {
		return err
	}
	// Over the limit on purpose, to show an error's details.
	request.KeywordBudget = 1000
	fmt.Println("refused:", describe(research(ctx, gateway, request)))
	return nil
}

func stream(ctx context.Context, gateway pb.GatewayServiceClient, request *pb.ResearchRequest) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	events, err := gateway.StreamResearch(ctx, &pb.StreamResearchRequest{Research: request})
	if err != nil {
		return err
	}
	for {
		event, err := events.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if source := event.GetSource(); source != nil {
			fmt.Println("found:", source.GetUrl())
		}
	}
}

func research(ctx context.Context, gateway pb.GatewayServiceClient, request *pb.ResearchRequest) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	result, err := gateway.Research(ctx, request)
	if err != nil {
		return err
	}
	fmt.Println("answer:", result.GetAnswer().GetText())
	for _, source := range result.GetSources() {
		fmt.Printf("[%d] %s %s\n", source.GetNumber(), source.GetUrl(), source.GetTitle())
	}
	return nil
}

func typed(ctx context.Context, gateway pb.GatewayServiceClient, query string) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	result, err := gateway.Research(ctx, &pb.ResearchRequest{
		Query:        query,
		OutputSchema: offerSchema,
		LocaleMix:    []*pb.WeightedLocale{{Locale: &pb.Locale{Language: "en", Country: "GB"}, Weight: 1}},
	})
	if err != nil {
		return err
	}
	var found offer
	if err := json.Unmarshal([]byte(result.GetAnswer().GetJson()), &found); err != nil {
		return err
	}
	if found.Price == nil || found.Currency == nil {
		fmt.Println("typed: not found:", result.GetAnswer().GetGaps())
		return nil
	}
	fmt.Printf("typed: %.2f %s\n", *found.Price, *found.Currency)
	for _, field := range result.GetAnswer().GetFields() {
		fmt.Printf("typed: %s from %d publishers\n", field.GetPath(), field.GetPublishers())
	}
	return nil
}

// describe gives an error's status with its google.rpc details.
func describe(err error) string {
	failure := status.Convert(err)
	text := fmt.Sprintf("%s: %s", failure.Code(), failure.Message())
	for _, detail := range failure.Details() {
		switch detail := detail.(type) {
		case *errdetails.BadRequest:
			for _, violation := range detail.GetFieldViolations() {
				text += " field=" + violation.GetField()
			}
		case *errdetails.ErrorInfo:
			text += " reason=" + detail.GetReason()
		}
	}
	return text
}
