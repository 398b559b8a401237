// The same link in Go, to compare with: two verifications, one read and one transaction, after the
// same warm-up. It leaves out most of idlink's checks.
package main

import (
	"context"
	"log"
	"log/slog"
	"os"
	"sync"

	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
)

func main() {
	ctx := context.Background()
	cfg, err := config.LoadDefaultConfig(ctx)
	if err != nil {
		log.Fatal(err)
	}
	l := linker{
		db:    dynamodb.NewFromConfig(cfg),
		table: aws.String(os.Getenv("IDLINK_TABLE")),
		log:   slog.New(slog.NewJSONHandler(os.Stdout, nil)),
	}

	var warmUp sync.WaitGroup
	warmUp.Go(func() {
		read := dynamodb.GetItemInput{
			TableName:      l.table,
			Key:            key("idlink|warm-up", "identity"),
			ConsistentRead: aws.Bool(true),
		}
		if _, err := l.db.GetItem(ctx, &read); err != nil {
			log.Fatal(err)
		}
	})
	l.tokens, err = newVerifier(os.Getenv("IDLINK_ISSUER"), os.Getenv("IDLINK_JWKS_URL"))
	if err != nil {
		log.Fatal(err)
	}
	warmUp.Wait()
	lambda.Start(l.link)
}
